#pragma once

#include <span>

#include "metrology/associate.hpp"
#include "metrology/fit_surface.hpp"

namespace twinfleet::inline metrology {

// Other associations of the points that a least-squares fit of fit_points.hpp kept. They have no covariance.

/// `inscribed` and `circumscribed` are for cylinders and spheres.
[[nodiscard]] SurfaceFit refit_surface(std::span<const Vector3> points, SurfaceFit fit,
                                       Association association);

/// In the plane of the least-squares circle.
[[nodiscard]] SurfaceFit refit_circle(std::span<const Vector3> points, SurfaceFit fit,
                                      Association association);

/// The axis of the thinnest cylinder that holds the points.
[[nodiscard]] SurfaceFit refit_line(std::span<const Vector3> points, SurfaceFit fit);

}  // namespace twinfleet::inline metrology
