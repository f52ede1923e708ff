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
  /// mm². A larger closed surface in a scan is a cavity or another body, whether designed or not.
  const double largest_pore;

  /// Built when first wanted: complete scans never need it.
  [[nodiscard]] const PairFeatures& pair_features() const;

 private:
  mutable std::once_flag built_;
  mutable std::optional<PairFeatures> pair_features_;
};

struct Placement {
  Pose cad_from_scan;
  Overlap overlap;
  double cost = 1;
  std::optional<Pose> runner_up{};  ///< A distinct pose that fits as well.
  bool complete = false;  ///< Whether the sample covers nearly all of the part, and holds nothing else.
  std::vector<Pose> near_equals{};  ///< With a runner-up: all poses that cost about as little, itself too.
  bool off_expected = false;        ///< It is far from the pose that was expected.
};

/// What the inlier ratio of a pose decides, from the lowest up.
namespace inliers {
constexpr double worth_refining = 0.6;  ///< Under this nothing fits, and the search ends.
constexpr double same_part = 0.7;      ///< The rest may be a clamp or a fault; under this it is another part.
constexpr double good_fit = 0.9;       ///< Over this, other units and the other side need no full search.
constexpr double enough_votes = 0.95;  ///< Under this, more points vote for poses.
constexpr double nothing_left = 0.97;  ///< Too little is left out to be a table, or a patch that is turned.
constexpr double complete = 0.98;      ///< With nearly all of the area, the principal axes have found it.
constexpr double clear_gain = 0.02;    ///< What leaving the table out, or turning patches, must add.
constexpr double slight_loss = 0.01;   ///< What a mirror image may lose, and still be preferred.
}  // namespace inliers

// Costs are those of `pose_cost`, from 0 to 1.
constexpr double clearly_worse = 0.12;  ///< Costing this much more, a pose loses with no look at details.
constexpr double far_cheaper = 0.7;     ///< At this ratio of costs, other sides for the normals are taken.
constexpr double firm_cost = 0.5;       ///< Under this, points lie within `residual_scale` on the whole.

/// The best pose of a sample of at least a dozen points, from anywhere. The search is cut short once it is
/// plain that nothing fits, or that `cost_to_beat` is out of reach. Of poses that fit equally well, the
/// nearest to `expected` is taken.
[[nodiscard]] Placement search_pose(const SearchModel& model, const SurfaceSample& sample, bool either_side,
                                    double cost_to_beat = 1, const std::optional<Pose>& expected = {});

}  // namespace twinfleet::inline scan
