#pragma once

#include "inspection/scan_plan.hpp"

// The pairs of points that calipers would touch (ISO 17450-3): across the least-squares axis or centre, or
// square to the sides.
namespace twinfleet::inline inspection {

/// Fills in the feature's `facing` and `has_opposed_points`.
void pair_samples(std::span<const SampledFace> patches, SizedFeature& feature);

struct OpposedPair {
  Eigen::Index near;  ///< The height of the first patch whose errors it shares,
  Eigen::Index far;   ///< and that of the last.
  Vector3 middle;
  Vector3 normal;  ///< Out of the material, at its end on the first patch.
  double size;     ///< Negative if material lies outside it.
  double area;     ///< As a share of the feature's.
};

struct OpposedPoints {
  /// At the samples, and then the most extreme ones between them. Empty if too few were seen.
  std::vector<OpposedPair> pairs{};
  std::size_t at_samples = 0;
  double seen = 0;  ///< The share of those that the design has.
  /// mm by which sizes that were not seen may lie beyond the range of the pairs, or else the least-squares
  /// size.
  double unseen = 0;
};

/// One side of a feature, as it was scanned.
struct ScannedSide {
  const SampledFace& face;
  const FilteredFace& filtered;
  Surface element;
};

/// For a feature of one patch, both sides are the same.
[[nodiscard]] OpposedPoints opposed_points_of(const SizedFeature& feature,
                                              const std::array<ScannedSide, 2>& sides);

/// Whether these points surround an element, so that it cannot slip out of them. Half a bore does not.
[[nodiscard]] bool holds_envelope(std::span<const Vector3> normals, const Surface& surface);

}  // namespace twinfleet::inline inspection
