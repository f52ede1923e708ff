#pragma once

#include "core/statistics.hpp"
#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

// Two poses of a nearly symmetric part have nearly the same mean distance. What tells them apart is the few
// points that one puts on the nominal and the other leaves far from it.
namespace twinfleet::inline scan {

/// How far each of a sample's details is from the nominal under one pose. Distances are worked out on demand.
class PoseResiduals {
 public:
  PoseResiduals(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan);

  [[nodiscard]] std::size_t size() const { return known_.size(); }
  /// The distance that ordinary deviations and noise stay within under this pose.
  [[nodiscard]] double usual_limit() const;
  /// May overstate the distance near a small detail, and understate it by a voxel beside a face.
  [[nodiscard]] double quick(std::size_t i);
  /// The true distance, or `most` if that is less. A small `most` is cheap.
  [[nodiscard]] double exact(std::size_t i, double most);
  /// Whether the point is truly farther than `limit`.
  [[nodiscard]] bool over(std::size_t i, double limit) {
    return quick(i) > limit && exact(i, limit) >= limit;
  }
  /// Whether the point lies within `distance` of a face that it squarely agrees with.
  [[nodiscard]] bool fits(std::size_t i, double distance) {
    return exact(i, distance) < distance && known_[i].cosine > strict_cosine;
  }
  [[nodiscard]] double reach() const { return nominal_->reach; }

 private:
  // A band between the two, so that a normal on a threshold does not make a witness by chance.
  static constexpr float strict_cosine = 0.8F;
  static constexpr double lenient_cosine = 0.45;

  struct Known {
    float quick = -1;
    float cosine = 0;  ///< Of the normals, once exact.
    double at_least = 0;
    bool exact = false;  ///< `at_least` is the distance itself.
  };

  const Nominal* nominal_;
  const SurfaceSample* sample_;
  Pose pose_;
  std::vector<Known> known_;
};

enum class Preference { first, second, neither };

/// Which pose the details favour, where `limit` is the usual limit of the better one.
[[nodiscard]] Preference compare(PoseResiduals& first, PoseResiduals& second, double limit);

/// A cheap test, by only the points that `first` leaves out: false means that `second` would not be
/// preferred.
[[nodiscard]] bool may_beat(PoseResiduals& second, PoseResiduals& first, double limit);

/// Shares of the sample's area.
struct Overlap {
  double inlier_ratio = 0;  ///< On the nominal.
  double buried_ratio = 0;  ///< In its material.
};
[[nodiscard]] Overlap overlap_of(const Nominal& nominal, const SurfaceSample& sample,
                                 const Pose& cad_from_scan, bool either_side);

/// Above the residuals that a part's ordinary deviations give. Up to 15% of them may be anything.
[[nodiscard]] inline double usual_bound(const std::vector<double>& residuals) {
  return 2.5 * quantile(residuals, 0.85);
}

}  // namespace twinfleet::inline scan
