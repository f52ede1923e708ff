#pragma once

#include "mesh/triangle_index.hpp"

namespace twinfleet::inline mesh {

/// The state of a search for the point of some triangles that is farthest from a surface.
struct FarSearch {
  double enough = 0;          ///< What is proved to be this near is not looked into.
  double give_up = HUGE_VAL;  ///< The search ends once a point is farther than this.
  double precision = 1e-3;    ///< Nor is what could beat `farthest` by only this share.
  TriangleIndex::Accept accept{};

  double farthest = 0;  ///< The greatest distance found at a point.
  double bound = 0;     ///< No point that was searched is farther, unless the search gave up.
  std::vector<std::uint32_t> witnesses{};  ///< The surface's triangles on which the last proof rests.
};

/// Bounds the distance to a surface over whole triangles. The distance to one triangle is convex, so its
/// values at a polygon's corners bound it; polygons are cut until one triangle suffices for each.
class DistanceQuery {
 public:
  /// The arrays must outlive it.
  DistanceQuery(std::span<const Vector3> points, std::span<const Triangle> triangles);

  [[nodiscard]] const TriangleIndex& index() const { return index_; }
  /// False if the search gave up.
  bool search(const Corners& triangle, FarSearch& state) const;
  [[nodiscard]] Corners corners(std::uint32_t triangle) const;

 private:
  std::span<const Vector3> points_;
  std::span<const Triangle> triangles_;
  TriangleIndex index_;
};

/// A search that succeeds only if all is within `distance`, and fails only if some point is beyond 98% of it.
[[nodiscard]] inline FarSearch search_within(double distance) { return {distance, 0.98 * distance, 0}; }

}  // namespace twinfleet::inline mesh
