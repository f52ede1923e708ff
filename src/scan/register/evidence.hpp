#pragma once

#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

// Two poses of a nearly symmetric part have nearly the same mean distance. What tells them apart is the few
// points that one puts on the nominal and the other leaves far from it.
namespace twinfleet::inline scan {

/// How far each of a sample's details is from the nominal under one pose. Distances are worked out on demand.
class Misfits {
 public:
  Misfits(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan);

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
    return exact(i, distance) < distance && known_[i].agreement > 0.8F;
  }
  [[nodiscard]] double reach() const { return nominal_->reach; }

 private:
  struct Known {
    float quick = -1;
    float agreement = 0;  ///< Of the normals, once exact.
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
[[nodiscard]] Preference compare(Misfits& first, Misfits& second, double limit);

/// A cheap test, by only the points that `first` leaves out: false means that `second` would not be
/// preferred.
[[nodiscard]] bool may_beat(Misfits& second, Misfits& first, double limit);

/// The share of the sample's area that lies on the nominal, and the share buried in its material.
struct Agreement {
  double explained = 0;
  double buried = 0;
};

[[nodiscard]] Agreement agreement(const Nominal& nominal, const SurfaceSample& sample,
                                  const Pose& cad_from_scan, bool either_side);

}  // namespace twinfleet::inline scan
