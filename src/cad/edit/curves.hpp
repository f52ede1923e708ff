#pragma once

#include <Geom_Curve.hxx>
#include <functional>
#include <span>

#include "geometry/surface.hpp"

namespace twinfleet::inline cad {

/// Whether a point of a curve will do, given the point of the true path that is nearest to it.
using CurveTest = std::function<bool(const Vector3& on_curve, const Vector3& on_path)>;

/// The line, circle or ellipse through an odd number of points, in their direction; null if none passes the
/// test. An ellipse is sought as a plane section of one of the `faces`.
[[nodiscard]] Handle(Geom_Curve) exact_curve(std::span<const Vector3> points, bool closed,
                                             const std::array<Surface, 2>& faces, const CurveTest& test);

struct SplineFit {
  Handle(Geom_Curve) curve;     ///< Null if the path is not a curve.
  std::vector<Vector3> probes;  ///< Its points midway between those that it interpolates.
};

/// A quintic through `path(0)` to `path(1)`, refined where it fails the test. `points` are at equal steps.
[[nodiscard]] SplineFit spline_through(std::span<const Vector3> points,
                                       const std::function<Vector3(double)>& path, const CurveTest& test);

}  // namespace twinfleet::inline cad
