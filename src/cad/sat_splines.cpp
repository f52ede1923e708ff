#include "cad/sat_splines.hpp"

#include <fmt/format.h>

#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <Geom2dConvert.hxx>
#include <Geom2dConvert_ApproxCurve.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_TrimmedCurve.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <GeomConvert.hxx>
#include <GeomConvert_ApproxCurve.hxx>
#include <GeomConvert_ApproxSurface.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <Standard_ConstructionError.hxx>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {
namespace {

/// ACIS repeats an end knot once less than others do. `to` maps each knot.
template <class Map>
std::string knots_text(const TColStd_Array1OfReal& knots, const TColStd_Array1OfInteger& repeats,
                       const Map& to) {
  std::string text = "\n\t";
  for (int k = 1; k <= knots.Length(); ++k) {
    text += fmt::format("{} {} {}", to(knots(k)), repeats(k) - (k == 1 || k == knots.Length() ? 1 : 0),
                        k % 5 == 0 && k < knots.Length() ? "\n\t" : "");
  }
  return text;
}

std::string coordinates_of(const gp_Pnt& point) {
  return fmt::format("{} {} {}", point.X(), point.Y(), point.Z());
}
std::string coordinates_of(const gp_Pnt2d& point) { return fmt::format("{} {}", point.X(), point.Y()); }

/// With its parameters stretched to run from `first` to `last`.
template <class Spline>
std::string curve_text(Spline& spline, double first, double last, bool closed) {
  if (spline.IsPeriodic()) spline.SetNotPeriodic();
  if (std::min(spline.Multiplicity(1), spline.Multiplicity(spline.NbKnots())) <= spline.Degree())
    spline.Segment(spline.FirstParameter(), spline.LastParameter());
  const auto stretched = [&](double knot) {
    return std::lerp(first, last,
                     (knot - spline.FirstParameter()) / (spline.LastParameter() - spline.FirstParameter()));
  };
  std::string text = fmt::format("{} {} {} {} {}", spline.IsRational() ? "nurbs" : "nubs", spline.Degree(),
                                 closed ? "closed" : "open", spline.NbKnots(),
                                 knots_text(spline.Knots(), spline.Multiplicities(), stretched));
  for (int k = 1; k <= spline.NbPoles(); ++k) {
    text += "\n\t" + coordinates_of(spline.Pole(k));
    if (spline.IsRational()) text += fmt::format(" {}", spline.Weight(k));
  }
  return text;
}

/// Which of the two borders in one direction are single points.
std::string_view singularity_of(const Geom_BSplineSurface& spline, bool in_u) {
  const auto is_point = [&](int border) {
    const auto pole = [&](int k) { return in_u ? spline.Pole(border, k) : spline.Pole(k, border); };
    for (int k = 2; k <= (in_u ? spline.NbVPoles() : spline.NbUPoles()); ++k) {
      if (pole(k).Distance(pole(1)) > same_point) return false;
    }
    return true;
  };
  const bool high = is_point(in_u ? spline.NbUPoles() : spline.NbVPoles());
  return is_point(1) ? (high ? "both" : "low") : high ? "high" : "none";
}

/// mm. An edge's curves share their parameter with each other and with their surfaces. The exact NURBS of a
/// circle has another, so these are approximated.
constexpr double closeness = 1e-6;

Handle(Geom_BSplineSurface)
    with_own_parameters(Handle(Geom_Surface) surface, const std::array<double, 4>& used) {
  if (const auto trimmed = Handle(Geom_RectangularTrimmedSurface)::DownCast(surface))
    surface = trimmed->BasisSurface();
  if (surface->IsKind(STANDARD_TYPE(Geom_BSplineSurface)))
    return Handle(Geom_BSplineSurface)::DownCast(surface->Copy());
  const Handle(GeomAdaptor_Surface) piece =
      new GeomAdaptor_Surface(surface, used[0], used[1], used[2], used[3]);
  const GeomConvert_ApproxSurface approximation(piece, closeness, GeomAbs_C1, GeomAbs_C1, 9, 9, 400, 1);
  if (!approximation.HasResult()) throw Standard_ConstructionError("a face has no NURBS");
  return approximation.Surface();
}

void cut_open(Geom_BSplineSurface& spline, bool in_u, double start) {
  constexpr double rounding = 1e-9;     // Of the period: a start this short of a whole one counts as on it.
  constexpr double least_shift = 1e-8;  // Of the period: a smaller shift needs no new knot.
  constexpr double same_knot = 1e-9;    // Parameters that are closer share a knot.
  if (!in_u) spline.ExchangeUV();
  std::array<double, 4> whole{};
  spline.Bounds(whole[0], whole[1], whole[2], whole[3]);
  const double period = whole[1] - whole[0];
  const double shift = start - whole[0] - period * std::floor((start - whole[0]) / period + rounding);
  if (shift > least_shift * period) {
    spline.InsertUKnot(whole[0] + shift, 1, same_knot, false);
    const TColStd_Array1OfReal& knots = spline.UKnots();
    const auto off = [&](double knot) { return std::abs(knot - whole[0] - shift); };
    const auto origin =
        std::min_element(knots.begin(), knots.end(), [&](double a, double b) { return off(a) < off(b); });
    spline.SetUOrigin(knots.Lower() + static_cast<int>(origin - knots.begin()));
  }
  spline.SetUNotPeriodic();
  spline.Bounds(whole[0], whole[1], whole[2], whole[3]);
  TColStd_Array1OfReal knots = spline.UKnots();
  for (double& knot : knots) knot += start - whole[0];
  spline.SetUKnots(knots);
  if (!in_u) spline.ExchangeUV();
}

}  // namespace

std::string sat_sheet(const TopoDS_Face& face) {
  constexpr double undershoot = 1e-4;   // Of the period: a face within it may begin this early,
  constexpr double overshoot = 1.0001;  // and end this late.
  std::array<double, 4> used{};
  std::array<double, 4> whole{};
  BRepTools::UVBounds(face, used[0], used[1], used[2], used[3]);
  const Handle(Geom_BSplineSurface) spline = with_own_parameters(BRep_Tool::Surface(face), used);
  spline->Bounds(whole[0], whole[1], whole[2], whole[3]);
  // A periodic surface is cut open beside its face, and keeps the parameters of the face's curves.
  for (const std::size_t k : {0, 2}) {
    if (!(k == 0 ? spline->IsUPeriodic() : spline->IsVPeriodic())) continue;
    const double period = whole[k + 1] - whole[k];
    const double middle = (used[k] + used[k + 1]) / 2;
    const double nearest = whole[k] + period * std::floor((middle - whole[k]) / period);
    const bool within = used[k] > nearest - undershoot * period && used[k + 1] < nearest + overshoot * period;
    cut_open(*spline, k == 0, within ? nearest : middle - period / 2);
  }
  spline->Bounds(whole[0], whole[1], whole[2], whole[3]);
  spline->Segment(whole[0], whole[1], whole[2], whole[3]);  // It gives the end knots their full count.
  const bool rational = spline->IsURational() || spline->IsVRational();
  std::string text = fmt::format("{{ exactsur full {} {} {} {}{} {} {} {} {} {} {} {}",
                                 rational ? "nurbs" : "nubs", spline->UDegree(), spline->VDegree(),
                                 rational ? "both " : "", spline->IsUClosed() ? "closed" : "open",
                                 spline->IsVClosed() ? "closed" : "open", singularity_of(*spline, true),
                                 singularity_of(*spline, false), spline->NbUKnots(), spline->NbVKnots(),
                                 knots_text(spline->UKnots(), spline->UMultiplicities(), std::identity()),
                                 knots_text(spline->VKnots(), spline->VMultiplicities(), std::identity()));
  for (int v = 1; v <= spline->NbVPoles(); ++v) {
    for (int u = 1; u <= spline->NbUPoles(); ++u) {
      text += "\n\t" + coordinates_of(spline->Pole(u, v));
      if (rational) text += fmt::format(" {}", spline->Weight(u, v));
    }
  }
  // It is exact, lists no breaks in its derivatives, and has no part that was added to extend it.
  return text + "\n\t0\n\n\t0\n\t0\n\t0\n\t0\n\t0\n\t0\n\tF 1 F 0 F 1 F 0 }";
}

std::string sat_curve(const TopoDS_Edge& edge) {
  double first = 0;
  double last = 0;
  const Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
  const Handle(Geom_Curve) piece = new Geom_TrimmedCurve(curve, first, last);
  const GeomAbs_CurveType type = GeomAdaptor_Curve(curve).GetType();
  const Handle(Geom_BSplineCurve) spline =
      type == GeomAbs_Line || type == GeomAbs_BSplineCurve
          ? GeomConvert::CurveToBSplineCurve(piece)
          : GeomConvert_ApproxCurve(piece, closeness, GeomAbs_C1, 200, 9).Curve();
  return fmt::format(
      "{{ exactcur full {}\n\t0\n\n\tnull_surface\n\tnull_surface\n\tnullbs\n\tnullbs\n\tI "
      "I\n\t0\n\t0\n\t0\n\tF 1 F 0 }}",
      curve_text(*spline, first, last, spline->StartPoint().Distance(spline->EndPoint()) < same_point));
}

std::string sat_pcurve(const TopoDS_Edge& edge, const TopoDS_Face& face) {
  constexpr double same_parameter = 1e-9;  // In parameters: a curve whose ends are nearer is closed.
  double first = 0;
  double last = 0;
  const Handle(Geom2d_Curve) curve = BRep_Tool::CurveOnSurface(edge, face, first, last);
  const Handle(Geom2d_Curve) piece = new Geom2d_TrimmedCurve(curve, first, last);
  const GeomAbs_CurveType type = Geom2dAdaptor_Curve(curve).GetType();
  const Handle(Geom2d_BSplineCurve) spline =
      type == GeomAbs_Line || type == GeomAbs_BSplineCurve
          ? Geom2dConvert::CurveToBSplineCurve(piece)
          : Geom2dConvert_ApproxCurve(piece, closeness, GeomAbs_C1, 200, 9).Curve();
  const bool closed = spline->StartPoint().Distance(spline->EndPoint()) < same_parameter;
  BRep_Tool::Range(edge, first, last);
  if (edge.Orientation() != TopAbs_REVERSED) return curve_text(*spline, first, last, closed);
  spline->Reverse();
  return curve_text(*spline, -last, -first, closed);
}

}  // namespace twinfleet::inline cad
