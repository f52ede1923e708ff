#pragma once

#include <array>

#include "geometry/vector.hpp"

namespace twinfleet::inline exact {

/// Whether two triangles have a point in common, with no rounding. Either may have no area.
[[nodiscard]] bool triangles_meet(const std::array<Vector3, 3>& a, const std::array<Vector3, 3>& b);

}  // namespace twinfleet::inline exact
