#pragma once

#include <span>

#include "geometry/surface_parameters.hpp"

namespace twinfleet::inline metrology {

struct RobustSurface {
  Surface surface;
  double sigma;  ///< mm: the robust scatter of the points about it.
};

/// The primitive near `nominal` that most of the points lie on. A weak pull towards the nominal, worth a
/// shift of `reach`, keeps it sane when they do not determine it: use it to sort points, not to measure.
[[nodiscard]] RobustSurface robust_surface(std::span<const Vector3> points, const Surface& nominal,
                                           const Surface& start, double noise, double reach);

}  // namespace twinfleet::inline metrology
