#pragma once

#include <array>
#include <optional>
#include <span>

#include "geometry/vector.hpp"

namespace twinfleet::inline exact {

/// The triangle of the points' convex hull that the vertical through `place` meets from below; none if it
/// misses the hull. Only `outline`, which must surround it, and the points that turn out to matter are
/// hulled.
[[nodiscard]] std::optional<std::array<Vector3, 3>> facet_under(std::span<const Vector3> points,
                                                                std::span<const std::uint32_t> outline,
                                                                const Vector2& place);

/// The height of a triangle's plane at the origin, and its two slopes.
[[nodiscard]] Vector3 heights_of(const std::array<Vector3, 3>& triangle);

}  // namespace twinfleet::inline exact
