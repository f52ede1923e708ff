#include "cad/form_sheet.hpp"

#include <BRepAdaptor_Surface.hxx>
#include <BRep_Tool.hxx>
#include <BSplCLib.hxx>
#include <Eigen/LU>
#include <algorithm>
#include <math_Matrix.hxx>
#include <numeric>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {
namespace {

using PointOfSheet = std::function<Vector3(const Vector2& uv)>;

/// Whether the spline's own normal points out of the material.
double outward_sense(const Sheet& sheet, const StepFace& pieces) {
  const TopoDS_Face& piece = pieces.pieces.front();
  const BRepAdaptor_Surface surface(piece);
  const auto [point, du, dv] =
      SurfaceDerivatives(surface, std::midpoint(surface.FirstUParameter(), surface.LastUParameter()),
                         std::midpoint(surface.FirstVParameter(), surface.LastVParameter()));
  const bool alike = to_vector(du.Crossed(dv)).dot(sheet.normal_at(sheet.locate(to_vector(point)))) > 0;
  return alike == (piece.Orientation() != TopAbs_REVERSED) ? 1 : -1;
}

/// A plane's form is a spline already. Its border poles are repeated outwards.
NurbsSurface sheet_on_plane(const FormSurface& form, double room) {
  const std::array<KnotAxis, 2>& axes = form.heights.axes;
  NurbsSurface sheet{{3, 3}};
  std::array<int, 2> more{};
  for (std::size_t k = 0; k < 2; ++k) {
    more[k] = static_cast<int>(std::ceil(room / axes[k].step));
    for (int knot = -3 - more[k]; knot <= axes[k].spans + 3 + more[k]; ++knot)
      sheet.knots[k].push_back(knot * axes[k].step);
  }
  const Vector3 across = form.element.axis.cross(form.along);
  for (int row = -more[0]; row < axes[0].poles() + more[0]; ++row) {
    for (int column = -more[1]; column < axes[1].poles() + more[1]; ++column) {
      const int pole = std::clamp(row, 0, axes[0].poles() - 1) * axes[1].poles() +
                       std::clamp(column, 0, axes[1].poles() - 1);
      sheet.poles.emplace_back(form.element.point + (axes[0].start + (row - 1) * axes[0].step) * form.along +
                               (axes[1].start + (column - 1) * axes[1].step) * across +
                               form.heights.poles[pole] * form.element.axis);
    }
  }
  return sheet;
}

/// The way from values at those sites to poles.
struct Collocation {
  std::vector<double> sites;
  Eigen::MatrixXd basis;
  Eigen::MatrixXd inverse;
};

Collocation collocation_of(const TColStd_Array1OfReal& knots, int degree) {
  const int count = knots.Length() - degree - 1;
  Collocation made{sites_of(knots, degree), Eigen::MatrixXd::Zero(count, count), {}};
  math_Matrix values(1, 1, 1, degree + 1);
  for (int pole = 0; pole < count; ++pole) {
    int first = 0;
    BSplCLib::EvalBsplineBasis(0, degree + 1, knots, made.sites[pole], first, values);
    for (int k = 0; k <= degree; ++k) made.basis(pole, first - 1 + k) = values(1, k + 1);
  }
  made.inverse = made.basis.inverse();
  return made;
}

/// Gives the spline the poles that take it through `target`. A border that was one point stays one.
void pass_through(Geom_BSplineSurface& spline, const PointOfSheet& target, const PointOfSheet& base) {
  constexpr double third_point = 0.4;  // Of the way along a border, whose ends also meet if it is closed.
  const Collocation rows = collocation_of(spline.UKnotSequence(), spline.UDegree());
  const Collocation columns = collocation_of(spline.VKnotSequence(), spline.VDegree());
  Eigen::MatrixXd weights(rows.sites.size(), columns.sites.size());
  std::array<Eigen::MatrixXd, 3> points{weights, weights, weights};
  for (int r = 0; r < weights.rows(); ++r) {
    for (int c = 0; c < weights.cols(); ++c) {
      weights(r, c) = spline.Weight(r + 1, c + 1);
      const Vector3 point = target({rows.sites[r], columns.sites[c]});
      for (int k = 0; k < 3; ++k) points[k](r, c) = point[k];
    }
  }
  const auto is_point = [&](const Vector2& from, const Vector2& to) {
    return (base(from) - base(to)).norm() + (base(from) - base(from + third_point * (to - from))).norm() <
           same_point;
  };
  const Eigen::MatrixXd denominators = rows.basis * weights * columns.basis.transpose();
  for (Eigen::MatrixXd& values : points) {
    for (const Eigen::Index r : {Eigen::Index{0}, weights.rows() - 1}) {
      if (is_point({rows.sites[r], columns.sites.front()}, {rows.sites[r], columns.sites.back()}))
        values.row(r).setConstant(values.row(r).mean());
    }
    for (const Eigen::Index c : {Eigen::Index{0}, weights.cols() - 1}) {
      if (is_point({rows.sites.front(), columns.sites[c]}, {rows.sites.back(), columns.sites[c]}))
        values.col(c).setConstant(values.col(c).mean());
    }
    values = (rows.inverse * values.cwiseProduct(denominators) * columns.inverse.transpose())
                 .cwiseQuotient(weights);
  }
  TColgp_Array1OfPnt row(1, spline.NbVPoles());
  for (int r = 0; r < weights.rows(); ++r) {
    for (int c = 0; c < weights.cols(); ++c)
      row(c + 1) = gp_Pnt(points[0](r, c), points[1](r, c), points[2](r, c));
    spline.SetPoleRow(r + 1, row);
  }
}

/// Halves the spans of one direction in which the spline is off. Returns whether there were any.
bool halve_loose_spans(Geom_BSplineSurface& spline, const Sheet& fitted, int way, const PointOfSheet& target,
                       double tolerance) {
  constexpr double in_span = 0.45;  // Of a span: where it is tested, near its middle.
  const Handle(Geom_BSplineSurface)& before = fitted.spline();
  const TColStd_Array1OfReal& knots = way == 0 ? before->UKnots() : before->VKnots();
  // There the other direction adds no error of its own.
  const std::vector<double> others = way == 0 ? sites_of(before->VKnotSequence(), before->VDegree())
                                              : sites_of(before->UKnotSequence(), before->UDegree());
  std::vector<double> middles;
  for (int span = 1; span < knots.Length(); ++span) {
    const auto is_off = [&](double other) {
      Vector2 uv = Vector2::Constant(other);
      uv[way] = std::lerp(knots(span), knots(span + 1), in_span);
      return (fitted.at(uv) - target(uv)).norm() > tolerance;
    };
    if (std::ranges::any_of(others, is_off)) middles.push_back(std::midpoint(knots(span), knots(span + 1)));
  }
  constexpr std::size_t most_poles = 260;
  if (middles.empty() || middles.size() + (way == 0 ? spline.NbUPoles() : spline.NbVPoles()) > most_poles)
    return false;
  const TColStd_Array1OfReal more(middles.front(), 1, static_cast<int>(middles.size()));
  TColStd_Array1OfInteger once(1, more.Length());
  once.Init(1);
  if (way == 0) spline.InsertUKnots(more, once);
  if (way == 1) spline.InsertVKnots(more, once);
  return true;
}

NurbsSurface followed_closely(const Handle(Geom_BSplineSurface) & spline, const PointOfSheet& target,
                              const PointOfSheet& base, double tolerance) {
  for (int round = 0; round < 7; ++round) {
    pass_through(*spline, target, base);
    const Sheet fitted(Handle(Geom_BSplineSurface)::DownCast(spline->Copy()));
    const bool across = round < 6 && halve_loose_spans(*spline, fitted, 0, target, tolerance);
    if (!(round < 6 && halve_loose_spans(*spline, fitted, 1, target, tolerance)) && !across) break;
  }
  NurbsSurface sheet{{spline->UDegree(), spline->VDegree()}};
  sheet.knots[0].assign(spline->UKnotSequence().begin(), spline->UKnotSequence().end());
  sheet.knots[1].assign(spline->VKnotSequence().begin(), spline->VKnotSequence().end());
  for (int r = 1; r <= spline->NbUPoles(); ++r) {
    for (int c = 1; c <= spline->NbVPoles(); ++c) {
      sheet.poles.push_back(to_vector(spline->Pole(r, c)));
      if (spline->IsURational() || spline->IsVRational()) sheet.weights.push_back(spline->Weight(r, c));
    }
  }
  return sheet;
}

/// The face's own parameters and some more, short of a second turn, a pole or a tip.
Eigen::AlignedBox2d parameters_with_room(const GeomAdaptor_Surface& surface, Eigen::AlignedBox2d used,
                                         double room) {
  constexpr double spindle_ratio = 1.001;  // Of its radii: up to this, a torus reaches its axis.
  constexpr double closing_gap = 1e-3;     // Of a periodic parameter: a face that leaves less goes all round.
  const SurfaceDerivatives middle(surface, used.center().x(), used.center().y());
  Eigen::AlignedBox2d whole(Vector2(surface.FirstUParameter(), surface.FirstVParameter()),
                            Vector2(surface.LastUParameter(), surface.LastVParameter()));
  if (surface.GetType() == GeomAbs_Cone) {
    const double tip = -surface.Cone().RefRadius() / std::sin(surface.Cone().SemiAngle());
    (used.center().y() > tip ? whole.min() : whole.max()).y() = tip;
  }
  const bool spindle = surface.GetType() == GeomAbs_Torus &&
                       surface.Torus().MajorRadius() <= spindle_ratio * surface.Torus().MinorRadius();
  for (int k = 0; k < 2; ++k) {
    const double margin = k == 1 && spindle ? 0 : room / (k == 0 ? middle.du : middle.dv).Magnitude();
    if (!(k == 0 ? surface.IsUPeriodic() : surface.IsVPeriodic())) {
      used.min()[k] = std::max(used.min()[k] - margin, whole.min()[k]);
      used.max()[k] = std::min(used.max()[k] + margin, whole.max()[k]);
    } else if (const double gap = whole.sizes()[k] - used.sizes()[k]; gap < closing_gap) {
      used.max()[k] = used.min()[k] + whole.sizes()[k];
    } else {
      used.min()[k] -= std::min(margin, gap / 4);
      used.max()[k] += std::min(margin, gap / 4);
    }
  }
  return used;
}

Handle(Geom_BSplineSurface) even_cubic(const Eigen::AlignedBox2d& domain, int spans) {
  NurbsSurface blank{{3, 3}};
  for (int k = 0; k < 2; ++k) {
    for (int knot = -3; knot <= spans + 3; ++knot)
      blank.knots[k].push_back(
          std::lerp(domain.min()[k], domain.max()[k], std::clamp(1.0 * knot / spans, 0.0, 1.0)));
  }
  blank.poles.assign(static_cast<std::size_t>(spans + 3) * (spans + 3), Vector3::Zero());
  return spline_of(blank);
}

}  // namespace

SampledSheet sample_sheet(const BoundaryFace& face, const StepFace& pieces) {
  const Sheet sheet(spline_under(face, pieces));
  const GeomAdaptor_Surface surface(sheet.spline());
  const double sense = outward_sense(sheet, pieces);
  const Eigen::Array2i counts =
      (8 * Eigen::Array2i(sheet.spline()->NbUKnots(), sheet.spline()->NbVKnots())).max(96).min(320);
  SampledSheet sampled;
  for (int k = 0; k < 2; ++k) sampled.periods[k] = sheet.closed(k) ? sheet.domain().sizes()[k] : 0;
  for (int k = 0; k < counts.prod(); ++k) {
    const Eigen::Array2d share =
        (Eigen::Array2i(k / counts.y(), k % counts.y()).cast<double>() + 0.5) / counts.cast<double>();
    SheetSample sample{
        sheet.domain().min() + sheet.domain().sizes().cwiseProduct(share.matrix()), {}, {}, {}, {}};
    gp_Pnt point;
    std::array<gp_Vec, 5> by;
    surface.D2(sample.uv.x(), sample.uv.y(), point, by[0], by[1], by[2], by[4], by[3]);
    sample.point = to_vector(point);
    sample.jacobian << to_vector(by[0]), to_vector(by[1]);
    sample.bends << to_vector(by[2]), to_vector(by[3]), to_vector(by[4]);
    sample.normal = sense * to_vector(by[0].Crossed(by[1])).normalized();
    if (sample.normal.norm() > 0.5) sampled.samples.push_back(sample);
  }
  return sampled;
}

NurbsSurface sheet_on_form(const FormSurface& form, const BoundaryFace& face, const StepFace& pieces,
                           double room) {
  constexpr double least_tolerance = 2e-4;  // mm,
  constexpr double range_share = 1e-3;      // or of its range, so that magnifying a form adds no poles.
  if (form.element.type == SurfaceType::plane) return sheet_on_plane(form, room);
  const auto [low, high] = std::ranges::minmax(form.heights.poles);
  const double tolerance = std::max(least_tolerance, range_share * (high - low));
  if (form.element.type == SurfaceType::freeform) {
    const Sheet design(spline_under(face, pieces));
    const double sense = outward_sense(design, pieces);
    const auto spline = Handle(Geom_BSplineSurface)::DownCast(design.spline()->Copy());
    spline->IncreaseDegree(std::max(3, spline->UDegree()), std::max(3, spline->VDegree()));
    return followed_closely(
        spline,
        [&](const Vector2& uv) -> Vector3 {
          return design.at(uv) + sense * form.heights.at(uv) * design.normal_at(uv);
        },
        [&](const Vector2& uv) { return design.at(uv); }, tolerance);
  }
  const GeomAdaptor_Surface surface(BRep_Tool::Surface(pieces.pieces.front()));
  const Eigen::AlignedBox2d domain = parameters_with_room(surface, used_parameters(pieces), room);
  const auto base = [&](const Vector2& uv) { return to_vector(surface.Value(uv.x(), uv.y())); };
  return followed_closely(
      even_cubic(domain, 6), [&](const Vector2& uv) { return form.point_near(base(uv)); }, base, tolerance);
}

}  // namespace twinfleet::inline cad
