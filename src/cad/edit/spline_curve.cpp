#include "cad/edit/curves.hpp"

#include <BSplCLib.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <algorithm>
#include <map>
#include "cad/convert.hpp"

namespace twinfleet::inline cad {

namespace {

/// With knots at the points' own parameters, but for the two at each end. Null if two points coincide.
Handle(Geom_BSplineCurve)
    interpolate_quintic(std::span<const Vector3> points, std::span<const double> parameters) {
  constexpr int order = 6;
  constexpr double same_parameter = 1e-9;  // Points whose parameters are closer coincide.
  const int count = static_cast<int>(points.size());
  TColgp_Array1OfPnt poles(1, count);
  TColStd_Array1OfReal sites(1, count);
  for (int k = 0; k < count; ++k) {
    if (k > 0 && !(parameters[k] > parameters[k - 1] + same_parameter)) return nullptr;
    poles(k + 1) = to_point(points[k]);
    sites(k + 1) = parameters[k];
  }
  TColStd_Array1OfReal knots(1, count - order + 2);
  TColStd_Array1OfInteger repeats(1, knots.Length());
  for (int k = 1; k <= knots.Length(); ++k) {
    const bool end = k == 1 || k == knots.Length();
    knots(k) = k == 1 ? sites(1) : end ? sites(count) : sites(k + 2);
    repeats(k) = end ? order : 1;
  }
  TColStd_Array1OfReal flat(1, count + order);
  BSplCLib::KnotSequence(knots, repeats, flat);
  TColStd_Array1OfInteger derivatives(1, count);
  derivatives.Init(0);
  int singular = 0;
  try {
    BSplCLib::Interpolate(order - 1, flat, sites, derivatives, poles, singular);
  } catch (const Standard_Failure&) {
    return nullptr;
  }
  return singular != 0 ? nullptr : new Geom_BSplineCurve(poles, knots, repeats, order - 1);
}

/// The distance along the points, by arcs. Chords alone would cost the spline two orders where steps differ.
std::vector<double> arc_lengths(std::span<const Vector3> points) {
  std::vector<double> lengths{0};
  const auto curvature_at = [&](std::size_t k) {
    k = std::clamp<std::size_t>(k, 1, points.size() - 2);
    return 2 * angle_between(points[k] - points[k - 1], points[k + 1] - points[k]) /
           ((points[k] - points[k - 1]).norm() + (points[k + 1] - points[k]).norm());
  };
  for (std::size_t k = 1; k < points.size(); ++k) {
    const double chord = (points[k] - points[k - 1]).norm();
    const double turn = std::min(1.0, chord * (curvature_at(k - 1) + curvature_at(k)) / 2);
    lengths.push_back(lengths.back() + chord * (1 + square(turn) / 24));
  }
  return lengths;
}

Vector3 nearest_on(const GeomAdaptor_Curve& curve, const Vector3& point, double low, double high) {
  double parameter = (low + high) / 2;
  for (int iteration = 0; iteration < 4; ++iteration) {
    gp_Pnt here;
    gp_Vec derivative;
    curve.D1(parameter, here, derivative);
    parameter = std::clamp(
        parameter + (point - to_vector(here)).dot(to_vector(derivative)) / derivative.SquareMagnitude(), low,
        high);
  }
  return to_vector(curve.Value(parameter));
}

}  // namespace

SplineFit spline_through(std::span<const Vector3> points, const std::function<Vector3(double)>& path,
                         const CurveTest& test) {
  constexpr std::size_t most_points = 2000;
  std::map<double, Vector3> known;
  std::vector<double> shares;
  for (std::size_t k = 0; k < points.size(); ++k) {
    known[shares.emplace_back(static_cast<double>(k) / static_cast<double>(points.size() - 1))] = points[k];
  }
  const auto path_at = [&](double s) {
    const auto found = known.find(s);
    return found != known.end() ? found->second : known[s] = path(s);
  };
  SplineFit fit;
  for (int round = 0; round < 10; ++round) {
    std::vector<Vector3> through;
    for (const double s : shares) through.push_back(path_at(s));
    const std::vector<double> parameters = arc_lengths(through);
    fit = {interpolate_quintic(through, parameters), {}};
    if (fit.curve.IsNull()) break;
    const GeomAdaptor_Curve curve(fit.curve);
    std::vector<double> finer{0};
    for (std::size_t k = 1; k < shares.size(); ++k) {
      const double middle = (shares[k - 1] + shares[k]) / 2;
      fit.probes.push_back(nearest_on(curve, path_at(middle), parameters[k - 1], parameters[k]));
      if (!test(fit.probes.back(), path_at(middle))) finer.push_back(middle);
      finer.push_back(shares[k]);
    }
    if (finer.size() == shares.size() || finer.size() > most_points) break;
    shares = std::move(finer);
  }
  return fit;
}

}  // namespace twinfleet::inline cad
