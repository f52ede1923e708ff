#pragma once

#include "mesh/triangle_index.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline scan {

struct BestView {
  Vector3 direction = Vector3::UnitZ();  ///< From the face to the scanner.
  double share = 0;                      ///< Of the face that is in sight from there.
};

constexpr double least_facing = 0.26;  ///< A scanner sees no surface at more than 75 degrees from its normal.

/// Says from where to scan the faces of a part, which must outlive it.
class ViewFinder {
 public:
  explicit ViewFinder(const PartModel& part);

  /// For all faces of a group. Of views that show as much, the squarest is taken.
  [[nodiscard]] BestView best_view(std::uint32_t group) const;

 private:
  const PartModel& part_;
  TriangleIndex index_;
  Buckets<std::uint32_t> triangles_;  ///< By group.
};

}  // namespace twinfleet::inline scan
