#pragma once

#include <memory>
#include <span>
#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet::inline mesh {

/// Points near one place, nearest first.
struct Neighbourhood {
  std::vector<std::uint32_t> indices;
  std::vector<float> squared_distances;
};

/// Nearest neighbours among points that must outlive it. Queries are thread-safe.
class PointIndex {
 public:
  explicit PointIndex(std::span<const Vector3f> points);
  ~PointIndex();
  PointIndex(const PointIndex&) = delete;
  PointIndex& operator=(const PointIndex&) = delete;

  /// Finds `count` points, or all of them if there are fewer.
  void nearest(const Vector3f& query, std::size_t count, Neighbourhood& found) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace twinfleet::inline mesh
