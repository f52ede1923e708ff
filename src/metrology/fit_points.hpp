#pragma once

#include "metrology/fit_surface.hpp"

// Fits to points that come with no nominal. An axis or a normal whose sense the points do not decide has its
// largest component positive.
namespace twinfleet::inline metrology {

[[nodiscard]] SurfaceFit fit_points(SurfaceType type, std::span<const Vector3> points,
                                    bool reject_outliers = true);

/// A circle in space, as the cylinder through it: `point` is its centre and `axis` its normal. Outliers and
/// `form` are radial.
[[nodiscard]] SurfaceFit fit_circle(std::span<const Vector3> points, bool reject_outliers = true);

/// A line, as a cylinder of no radius about it. `form` is the diameter that holds the points.
[[nodiscard]] SurfaceFit fit_line(std::span<const Vector3> points, bool reject_outliers = true);

}  // namespace twinfleet::inline metrology
