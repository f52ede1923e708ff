#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <algorithm>
#include "geometry/vector.hpp"

namespace twinfleet::inline geometry {

/// Positive if `b` lies anticlockwise of `a`.
[[nodiscard]] inline double cross_of(const Vector2& a, const Vector2& b) {
  return a.x() * b.y() - a.y() * b.x();
}

template <class Point>
[[nodiscard]] double distance_to_segment(const Point& point, const Point& from, const Point& to) {
  const Point along = to - from;
  const double share = (point - from).dot(along) / std::max(along.squaredNorm(), 1e-300);
  return (from + std::clamp(share, 0.0, 1.0) * along - point).norm();
}

/// Whether a ray from the point along x crosses the segment. From inside a polygon, it crosses an odd number.
[[nodiscard]] inline bool ray_crosses(const Vector2& point, const Vector2& from, const Vector2& to) {
  const bool rises = to.y() > point.y();
  return rises != (from.y() > point.y()) && rises == (cross_of(to - from, point - from) > 0);
}

/// The corners of the convex hull, anticlockwise. A point within `flat` of the line between its neighbours is
/// not one.
[[nodiscard]] std::vector<std::uint32_t> convex_hull(std::span<const Vector2> points, double flat);

/// Cuts a roughly flat polygon, which may be concave, into triangles of its corners. One that crosses itself,
/// or is concave and has over 2,000 corners, is cut as a fan.
[[nodiscard]] std::vector<std::array<std::uint32_t, 3>> triangulate(std::span<const Vector3> outline);

}  // namespace twinfleet::inline geometry
