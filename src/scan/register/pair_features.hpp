#pragma once

#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {

/// A global search that needs neither the whole part nor a clean scan: two oriented points have a distance
/// and three angles that no motion changes, so each pair of the scan votes for the poses that would lay it on
/// a like pair of the part (Drost and others, 2010).
class PairFeatures {
 public:
  PairFeatures(const SurfaceSample& part, double diameter);

  /// The best few poses, `cad_from_scan`, for each anchor, from its pairs with `others`.
  [[nodiscard]] std::vector<Pose> vote(std::span<const OrientedPoint> anchors,
                                       std::span<const OrientedPoint> others) const;

 private:
  [[nodiscard]] std::vector<Pose> vote_from(const OrientedPoint& anchor,
                                            std::span<const OrientedPoint> others) const;

  std::vector<OrientedPoint> points_;
  double distance_step_;
  Buckets<std::uint32_t>
      pairs_;  ///< By feature: the first point's index, then 8 bits of turn about its normal.
};

}  // namespace twinfleet::inline scan
