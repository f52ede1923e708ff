#pragma once

#include <mutex>

#include "scan/register/evidence.hpp"
#include "scan/register/pair_features.hpp"
#include "scan/register/sweeps.hpp"

namespace twinfleet::inline scan {

/// What the search needs of one part number. Thread-safe; the nominal must outlive it.
class SearchModel {
 public:
  explicit SearchModel(const Nominal& part_nominal);

  const Nominal& nominal;
  const SurfaceSample sample;
  const std::vector<Axis> axes;

  /// Built when first wanted: complete scans never need it.
  [[nodiscard]] const PairFeatures& pair_features() const;

 private:
  mutable std::once_flag built_;
  mutable std::optional<PairFeatures> pair_features_;
};

struct Placement {
  Pose cad_from_scan;
  Agreement agreement;
  double cost = 1;
  std::optional<Pose> rival{};  ///< A distinct pose that fits as well.
  bool complete = false;        ///< Whether the sample covers nearly all of the part, and holds nothing else.
  std::vector<Pose> near_equals{};  ///< With a rival: all poses that cost about as little, itself too.
  bool off_expected = false;        ///< It is far from the pose that was expected.
};

/// A pose whose cost exceeds another's by this much loses with no look at the details.
constexpr double clearly_worse = 0.12;

/// The best pose of a sample of at least a dozen points, from anywhere. The search is cut short once it is
/// plain that nothing fits, or that `cost_to_beat` is out of reach. Of poses that fit equally well, the
/// nearest to `expected` is taken.
[[nodiscard]] Placement search_pose(const SearchModel& model, const SurfaceSample& sample, bool either_side,
                                    double cost_to_beat = 1, const std::optional<Pose>& expected = {});

}  // namespace twinfleet::inline scan
