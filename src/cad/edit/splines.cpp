#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <GeomConvert.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_ToroidalSurface.hxx>
#include <algorithm>
#include <numeric>
#include "cad/convert.hpp"
#include "cad/edit/sheet.hpp"

namespace twinfleet::inline cad {

namespace {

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

Eigen::AlignedBox2d used_parameters(const StepFace& pieces) {
  Eigen::AlignedBox2d used;
  for (const TopoDS_Face& piece : pieces.pieces) {
    Eigen::AlignedBox2d bounds;
    BRepTools::UVBounds(piece, bounds.min().x(), bounds.max().x(), bounds.min().y(), bounds.max().y());
    used.extend(bounds);
  }
  return used;
}

std::vector<double> sites_of(const TColStd_Array1OfReal& knots, int spline_degree) {
  std::vector<double> sites;
  for (int pole = 1; pole + spline_degree < knots.Length(); ++pole)
    sites.push_back(std::accumulate(&knots(pole + 1), &knots(pole + 1) + spline_degree, 0.0) / spline_degree);
  return sites;
}

Handle(Geom_BSplineSurface) spline_under(const BoundaryFace& face, const StepFace& pieces) {
  constexpr double margin_share = 0.05;  // Of the range of parameters in use, at each end.
  if (const auto spline = Handle(Geom_BSplineSurface)::DownCast(face.surface->Copy())) return clamped(spline);
  Eigen::AlignedBox2d used = used_parameters(pieces);
  const Handle(Geom_Surface) surface = BRep_Tool::Surface(pieces.pieces.front());
  Eigen::AlignedBox2d whole;
  surface->Bounds(whole.min().x(), whole.max().x(), whole.min().y(), whole.max().y());
  for (int k = 0; k < 2; ++k) {
    // Room for the edges to move in, but not through the axis of a torus that crosses it.
    const double margin =
        k == 1 && surface->IsKind(STANDARD_TYPE(Geom_ToroidalSurface)) ? 0 : margin_share * used.sizes()[k];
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

}  // namespace twinfleet::inline cad
