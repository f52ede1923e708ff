#pragma once

#include <array>

#include "geometry/vector.hpp"

namespace twinfleet::inline structure {

// These stay accurate on slivers, and on triangles with no area.

[[nodiscard]] inline Box box_around(const Corners& t) {
  return {t[0].cwiseMin(t[1]).cwiseMin(t[2]), t[0].cwiseMax(t[1]).cwiseMax(t[2])};
}
[[nodiscard]] inline Vector3 middle_of(const Corners& t) {
  return t[0] + ((t[1] - t[0]) + (t[2] - t[0])) / 3;
}
/// Twice as long as the area is large.
[[nodiscard]] inline Vector3 normal_of(const Corners& t) { return (t[1] - t[0]).cross(t[2] - t[0]); }

[[nodiscard]] Vector3 closest_on_triangle(const Vector3& point, const Corners& t);
/// Whether an edge of `a` passes through `b`, and where.
[[nodiscard]] bool edge_pierces(const Corners& a, const Corners& b, Vector3& point);
[[nodiscard]] double distance_of_triangles(const Corners& a, const Corners& b);

}  // namespace twinfleet::inline structure
