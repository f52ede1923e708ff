#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet {

/// Positive if `b` lies anticlockwise of `a`.
[[nodiscard]] inline double cross_of(const Vector2& a, const Vector2& b) {
  return a.x() * b.y() - a.y() * b.x();
}

[[nodiscard]] double distance_to_segment(const Vector2& point, const Vector2& from, const Vector2& to);

/// The corners of the convex hull, anticlockwise. A point within `flat` of the line between its neighbours is
/// not one.
[[nodiscard]] std::vector<std::uint32_t> convex_hull(std::span<const Vector2> points, double flat);

/// Cuts a roughly flat polygon, which may be concave, into triangles of its corners. One that crosses itself,
/// or is concave and has over 2,000 corners, is cut as a fan.
[[nodiscard]] std::vector<std::array<std::uint32_t, 3>> triangulate(std::span<const Vector3> outline);

}  // namespace twinfleet
