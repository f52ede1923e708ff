#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/buckets.hpp"
#include "geometry/vector.hpp"

namespace twinfleet::inline mesh {

/// Corner indices, anticlockwise from outside.
using Triangle = std::array<std::uint32_t, 3>;

constexpr std::uint32_t no_index = UINT32_MAX;

/// Whether it has three corners, and they differ.
[[nodiscard]] constexpr bool is_whole(const Triangle& t) {
  return t[0] != t[1] && t[1] != t[2] && t[2] != t[0] && t[0] != no_index && t[1] != no_index &&
         t[2] != no_index;
}

/// A triangle mesh or, with no triangles, a bare cloud.
struct Mesh {
  Vector3 origin = Vector3::Zero();
  std::vector<Vector3f> points;   ///< Offsets from `origin`, mm.
  std::vector<Vector3f> normals;  ///< One for each point, or none.
  std::vector<Triangle> triangles;

  [[nodiscard]] Vector3 position(std::size_t i) const { return origin + points[i].cast<double>(); }
};

/// The neighbours of each point.
using Graph = Buckets<std::uint32_t>;

/// Twice the triangle's area, along its normal.
template <class Point>
[[nodiscard]] Point area_normal(const std::vector<Point>& points, const Triangle& t) {
  return (points[t[1]] - points[t[0]]).cross(points[t[2]] - points[t[0]]);
}

/// A cloud of `scale` times the points, as offsets from an origin among them.
[[nodiscard]] Mesh cloud_from(std::span<const Vector3> points, double scale = 1);

/// The bounds of all but the outermost `share` of the finite points, on each side, from a sample.
[[nodiscard]] Box bulk_bounds(std::span<const Vector3f> points, double share);

}  // namespace twinfleet::inline mesh
