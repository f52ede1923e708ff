#include "cad/edit/sheet.hpp"

#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <GeomConvert.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_ToroidalSurface.hxx>
#include <algorithm>
#include <numeric>

#include "cad/convert.hpp"

namespace twinfleet {
namespace {

std::vector<double> seed_parameters(const TColStd_Array1OfReal& knots, double first, double last) {
  const int spans = knots.Length() - 1;
  const int count = std::clamp(3 * spans, 16, 600);
  std::vector<double> parameters;
  for (int k = 0; k < count; ++k) {
    const double place = (k + 0.5) * spans / count;
    const int span = static_cast<int>(place) + 1;
    parameters.push_back(std::clamp(std::lerp(knots(span), knots(span + 1), place + 1 - span), first, last));
  }
  // Knots may crowd at one end.
  for (int k = 0; k < 8; ++k) parameters.push_back(std::lerp(first, last, (k + 0.4) / 8));
  return parameters;
}

/// With end knots of full multiplicity, the border depends on the outer poles alone.
Handle(Geom_BSplineSurface) clamped(const Handle(Geom_BSplineSurface) & spline) {
  if (spline->IsUPeriodic()) spline->SetUNotPeriodic();
  if (spline->IsVPeriodic()) spline->SetVNotPeriodic();
  if (std::min(spline->UMultiplicity(1), spline->UMultiplicity(spline->NbUKnots())) <= spline->UDegree() ||
      std::min(spline->VMultiplicity(1), spline->VMultiplicity(spline->NbVKnots())) <= spline->VDegree()) {
    std::array<double, 4> bounds{};
    spline->Bounds(bounds[0], bounds[1], bounds[2], bounds[3]);
    spline->Segment(bounds[0], bounds[1], bounds[2], bounds[3]);
  }
  return spline;
}

}  // namespace

Sheet::Sheet(const Handle(Geom_BSplineSurface) & spline)
    : spline_(spline), surface_(spline), closed_{spline->IsUClosed(), spline->IsVClosed()} {
  spline->Bounds(domain_.min().x(), domain_.max().x(), domain_.min().y(), domain_.max().y());
}

Vector3 Sheet::at(const Vector2& uv) const { return to_vector(surface_.Value(uv.x(), uv.y())); }

Vector3 Sheet::normal_at(const Vector2& uv) const {
  Vector3 normal = Vector3::UnitZ();
  for (const double inwards : {0.0, 1e-4, 1e-2, 0.2}) {
    const Vector2 inside = uv + inwards * (domain_.center() - uv);
    gp_Pnt point;
    gp_Vec du;
    gp_Vec dv;
    surface_.D1(inside.x(), inside.y(), point, du, dv);
    du *= domain_.sizes().x();
    dv *= domain_.sizes().y();
    normal = to_vector(du.Crossed(dv));
    if (normal.norm() > 1e-5 * (du.SquareMagnitude() + dv.SquareMagnitude())) break;
  }
  return normal.normalized();
}

Vector2 Sheet::into_domain(Vector2 uv) const {
  for (int k = 0; k < 2; ++k) {
    if (closed(k) && uv[k] < domain_.min()[k]) uv[k] += domain_.sizes()[k];
    if (closed(k) && uv[k] > domain_.max()[k]) uv[k] -= domain_.sizes()[k];
  }
  return uv.cwiseMax(domain_.min()).cwiseMin(domain_.max());
}

Vector2 Sheet::locate(const Vector3& point, Vector2 uv) const {
  for (int iteration = 0; iteration < 30; ++iteration) {
    gp_Pnt here;
    gp_Vec du;
    gp_Vec dv;
    surface_.D1(uv.x(), uv.y(), here, du, dv);
    Eigen::Matrix<double, 3, 2> slopes;
    slopes << to_vector(du), to_vector(dv);
    const Vector3 miss = point - to_vector(here);
    Eigen::Matrix2d metric = slopes.transpose() * slopes;
    metric.diagonal() = metric.diagonal() * (1 + 1e-12) + Vector2::Constant(1e-30);
    const Vector2 pull = slopes.transpose() * miss;
    Vector2 step = metric.inverse() * pull;
    for (int k = 0; k < 2; ++k) {
      const bool blocked =
          !closed(k) && (step[k] < 0 ? uv[k] <= domain_.min()[k] : uv[k] >= domain_.max()[k]);
      if (!blocked) continue;
      step[1 - k] = pull[1 - k] / metric(1 - k, 1 - k);
      step[k] = 0;
      break;
    }
    if (!((slopes * step).norm() > 1e-9 + 1e-6 * miss.norm())) break;
    step /= std::max(1.0, 4 * step.cwiseAbs().cwiseQuotient(domain_.sizes()).maxCoeff());
    int halvings = 0;
    while (halvings < 8 && (at(into_domain(uv + step)) - point).norm() >= miss.norm()) {
      step /= 2;
      ++halvings;
    }
    if (halvings == 8) break;
    uv = into_domain(uv + step);
  }
  return uv;
}

Vector2 Sheet::locate(const Vector3& point) const {
  if (seeds_.empty()) {
    const std::vector<double> across =
        seed_parameters(spline_->VKnots(), domain_.min().y(), domain_.max().y());
    for (const double u : seed_parameters(spline_->UKnots(), domain_.min().x(), domain_.max().x())) {
      for (const double v : across) seeds_.emplace_back(at({u, v}), Vector2(u, v));
    }
    seeds_ = thin_out<std::pair<Vector3, Vector2>>(seeds_, 10007);
  }
  std::vector<std::pair<double, std::size_t>> nearest;
  for (std::size_t k = 0; k < seeds_.size(); ++k)
    nearest.emplace_back((seeds_[k].first - point).squaredNorm(), k);
  std::ranges::partial_sort(nearest, nearest.begin() + 64);
  Vector2 best = domain_.center();
  double least = HUGE_VAL;
  // On a screw, many of the nearest seeds are on the next turn.
  for (std::size_t k = 0; k < 64 && least > (k < 6 ? 1e-4 : 1e-2); ++k) {
    const Vector2 uv = locate(point, seeds_[nearest[k].second].second);
    const double distance = (at(uv) - point).norm();
    if (distance < least) std::tie(best, least) = std::pair(uv, distance);
  }
  return best;
}

Surface Sheet::plane_near(const Vector3& point, Vector2& uv) const {
  uv = locate(point, uv);
  return {.type = SurfaceType::plane, .point = at(uv), .axis = normal_at(uv)};
}

std::optional<Surface> Sheet::seam_near(const Vector2& uv, double reach) const {
  for (int k = 0; k < 2; ++k) {
    Vector2 seam = uv;
    seam[k] = domain_.min()[k];
    gp_Pnt point;
    std::array<gp_Vec, 2> slopes;
    surface_.D1(seam.x(), seam.y(), point, slopes[0], slopes[1]);
    if (closed(k) && (to_vector(point) - at(uv)).norm() < reach &&
        slopes[k].Magnitude() * domain_.sizes()[k] > reach)
      return Surface{SurfaceType::plane, to_vector(point),
                     normal_at(seam).cross(to_vector(slopes[1 - k])).normalized()};
  }
  return std::nullopt;
}

Eigen::AlignedBox2d used_parameters(const StepFace& pieces) {
  Eigen::AlignedBox2d used;
  for (const TopoDS_Face& piece : pieces.pieces) {
    Eigen::AlignedBox2d bounds;
    BRepTools::UVBounds(piece, bounds.min().x(), bounds.max().x(), bounds.min().y(), bounds.max().y());
    used.extend(bounds);
  }
  return used;
}

std::vector<double> sites_of(const TColStd_Array1OfReal& knots, int degree) {
  std::vector<double> sites;
  for (int pole = 1; pole + degree < knots.Length(); ++pole)
    sites.push_back(std::accumulate(&knots(pole + 1), &knots(pole + 1) + degree, 0.0) / degree);
  return sites;
}

Handle(Geom_BSplineSurface) spline_under(const BoundaryFace& face, const StepFace& pieces) {
  if (const auto spline = Handle(Geom_BSplineSurface)::DownCast(face.surface->Copy())) return clamped(spline);
  Eigen::AlignedBox2d used = used_parameters(pieces);
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(pieces.pieces.front());
  Eigen::AlignedBox2d whole;
  surface->Bounds(whole.min().x(), whole.max().x(), whole.min().y(), whole.max().y());
  for (int k = 0; k < 2; ++k) {
    // Room for the edges to move in, but not through the axis of a torus that crosses it.
    const double margin =
        k == 1 && surface->IsKind(STANDARD_TYPE(Geom_ToroidalSurface)) ? 0 : 0.05 * used.sizes()[k];
    used.min()[k] -= margin;
    used.max()[k] += margin;
    if (k == 0 ? surface->IsUPeriodic() : surface->IsVPeriodic()) {
      if (used.sizes()[k] < whole.sizes()[k]) continue;
      used.min()[k] += margin;
      used.max()[k] = used.min()[k] + whole.sizes()[k];
    } else {
      used.min()[k] = std::max(used.min()[k], whole.min()[k]);
      used.max()[k] = std::min(used.max()[k], whole.max()[k]);
    }
  }
  return clamped(GeomConvert::SurfaceToBSplineSurface(new Geom_RectangularTrimmedSurface(
      surface, used.min().x(), used.max().x(), used.min().y(), used.max().y())));
}

Handle(Geom_BSplineSurface) spline_of(const NurbsSurface& nurbs) {
  std::array<int, 2> counts{};
  std::array<std::vector<double>, 2> knots;
  std::array<std::vector<int>, 2> repeats;
  bool sound = nurbs.weights.empty() || nurbs.weights.size() == nurbs.poles.size();
  for (std::size_t k = 0; k < 2; ++k) {
    counts[k] = static_cast<int>(nurbs.knots[k].size()) - nurbs.degrees[k] - 1;
    sound = sound && nurbs.degrees[k] >= 1 && counts[k] > nurbs.degrees[k] &&
            std::ranges::is_sorted(nurbs.knots[k]);
    for (const double knot : nurbs.knots[k]) {
      if (knots[k].empty() || knot > knots[k].back()) {
        knots[k].push_back(knot);
        repeats[k].push_back(0);
      }
      ++repeats[k].back();
    }
  }
  if (!sound || counts[0] * counts[1] != std::ssize(nurbs.poles)) {
    throw Error{{.cause = "the knots, poles and weights of a NURBS surface do not fit each other"}};
  }
  TColgp_Array2OfPnt poles(1, counts[0], 1, counts[1]);
  TColStd_Array2OfReal weights(1, counts[0], 1, counts[1]);
  for (int k = 0; k < counts[0] * counts[1]; ++k) {
    poles(k / counts[1] + 1, k % counts[1] + 1) = to_point(nurbs.poles[k]);
    weights(k / counts[1] + 1, k % counts[1] + 1) = nurbs.weights.empty() ? 1 : nurbs.weights[k];
  }
  const auto array = []<class T>(const std::vector<T>& values) {
    NCollection_Array1<T> copy(1, static_cast<int>(values.size()));
    std::ranges::copy(values, &copy(1));
    return copy;
  };
  return clamped(new Geom_BSplineSurface(poles, weights, array(knots[0]), array(knots[1]), array(repeats[0]),
                                         array(repeats[1]), nurbs.degrees[0], nurbs.degrees[1]));
}

}  // namespace twinfleet
