#pragma once

#include <span>
#include <vector>

#include "geometry/surface.hpp"

namespace twinfleet::inline metrology {

/// Starting points for a fit to points that come with no nominal: algebraic fits about many trial axes,
/// the closest first.
[[nodiscard]] std::vector<Surface> first_guesses(SurfaceType type, std::span<const Vector3> points);

}  // namespace twinfleet::inline metrology
