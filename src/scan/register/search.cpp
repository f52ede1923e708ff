#include "scan/register/search.hpp"

#include <algorithm>

#include <map>
#include "core/disjoint_sets.hpp"
#include "core/parallel.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t most_candidates_kept = 400;
constexpr double complete_area = 0.9;    // Of the part's. With less, the scan has other principal axes.
constexpr double rough_kernel = 0.12;    // Of the sample's extent: about as far as a rough pose is off.
constexpr double rough_margin = 0.2;     // Of cost: wider than `clearly_worse`, since few points judge.
constexpr double least_progress = 0.95;  // A round that lowers the cost less than to this share is the last.
constexpr double tie_ratio = 1.03;       // Costs within this ratio, plus
constexpr double tie_margin = 0.002;     // this, are those of an exact symmetry.
constexpr double near_equal_margin = 0.03;  // Of cost: other views may still decide between such poses.
constexpr double free_turn_margin = 0.02;   // Of cost: a pose halfway round fits as well.
constexpr double far_from_expected = 0.25;  // Of the sample's extent: more than a fixture lets a part move.

struct CandidatePose {
  Pose pose;
  double cost = 1;
  bool balanced = false;
};

double wide_kernel(const PoseResiduals& residuals) {
  return std::min(residuals.reach(), 4 * residuals.usual_limit());
}

/// The 24 ways to lay the sample's principal axes on the part's.
std::vector<Pose> principal_poses(const PrincipalAxes& part, const PrincipalAxes& scan) {
  std::vector<Pose> poses;
  for (int first = 0; first < 6; ++first) {
    for (int second = 0; second < 6; ++second) {
      if (first / 2 == second / 2) continue;
      Matrix3 axes;
      axes.col(0) = part.axes.col(first / 2) * (first % 2 == 0 ? 1 : -1);
      axes.col(1) = part.axes.col(second / 2) * (second % 2 == 0 ? 1 : -1);
      axes.col(2) = axes.col(0).cross(axes.col(1));
      const Matrix3 rotation = axes * scan.axes.transpose();
      poses.push_back({rotation, part.centre - rotation * scan.centre});
    }
  }
  return poses;
}

double largest_pore_in(const PartModel& part) {
  constexpr double most_share = 0.02;  // Of the part's area.
  const Tessellation& mesh = part.mesh;
  DisjointSets shells(mesh.points.size());
  for (const Triangle& t : mesh.triangles) {
    shells.join(t[0], t[1]);
    shells.join(t[0], t[2]);
  }
  std::map<std::uint32_t, double> areas;
  for (const Triangle& t : mesh.triangles) areas[shells.find(t[0])] += area_normal(mesh.points, t).norm() / 2;
  double largest = part.is_cloud ? 0 : most_share * part.area;
  for (const auto& [shell, area] : areas) largest = std::min(largest, area / 2);
  return largest;
}

/// The steps of `search_pose`, over the distinct candidate poses that come close to the best one.
class PoseSearch {
 public:
  PoseSearch(const SearchModel& model, const SurfaceSample& sample, const std::optional<Pose>& expected)
      : model_(model),
        nominal_(model.nominal),
        sample_(sample),
        expected_(expected),
        scale_(residual_scale(nominal_, sample)) {}

  /// From the principal axes and the expected pose; then, unless the scan is complete, by voting.
  void make_candidates(double cost_to_beat) {
    const auto vote = [&](std::size_t from, std::size_t to) {
      const auto anchors = first_of(sample_.details, to);
      add_rough(model_.pair_features().vote(anchors.subspan(std::min(from, anchors.size())),
                                            first_of(sample_.details, 400)));
    };
    add_rough(principal_poses(model_.sample.principal, sample_.principal));
    if (expected_) add_rough({&*expected_, 1});
    complete_ = sample_.area > complete_area * nominal_.part.area &&
                overlap_of_cheapest().inlier_ratio > inliers::complete;
    if (complete_) return;
    vote(0, 32);
    if (cost_to_beat > firm_cost && overlap_of_cheapest().inlier_ratio < inliers::enough_votes) vote(32, 160);
  }

  /// Adds the poses that the part's near-symmetries make of the best one, until that stays the best. Returns
  /// the cheapest if it is not worth going on.
  std::optional<Placement> refine_or_give_up(double cost_to_beat) {
    constexpr double slide_reaches = 1.5;  // How far a pose is slid along its weakest motion.
    best_ = candidates_.front();
    for (int round = 0; round < 3; ++round) {
      std::vector<Pose> nearby = sweep_axes(nominal_, model_.axes, sample_, best_.pose);
      for (const Pose& slid : slide_weakest(nominal_, sample_, best_.pose, slide_reaches * nominal_.reach))
        nearby.push_back(slid);
      add_close(nearby);
      Placement cheapest{candidates_.front().pose, overlap_of_cheapest(), candidates_.front().cost};
      if (cheapest.cost > cost_to_beat + clearly_worse ||
          cheapest.overlap.inlier_ratio < inliers::worth_refining)
        return cheapest;
      balance();
      const CandidatePose before = std::exchange(best_, best_by_witnesses());
      if (separation(sample_, before.pose, best_.pose) < distinct_from() ||
          (round > 0 && best_.cost > least_progress * before.cost))
        break;
    }
    return std::nullopt;
  }

  /// Settles ties, and finishes the pose that is left.
  Placement choose(bool either_side) {
    std::optional<Pose> runner_up;
    if (expected_) runner_up = prefer_nearest_to(*expected_);
    if (!expected_ || is_off_expected(best_.pose)) runner_up = prefer_least_turn();
    const PoseResiduals residuals = residuals_of(best_);
    const Pose pose =
        finish_icp(nominal_, sample_, best_.pose, wide_kernel(residuals), residuals.usual_limit());
    Placement placement{pose, overlap_of(nominal_, sample_, pose, either_side), best_.cost, runner_up,
                        complete_};
    placement.off_expected = is_off_expected(pose);
    for (const CandidatePose& other : candidates_) {
      if (runner_up && other.cost < best_.cost + near_equal_margin)
        placement.near_equals.push_back(other.pose);
    }
    return placement;
  }

 private:
  [[nodiscard]] double distinct_from() const { return 2 * scale_; }
  [[nodiscard]] PoseResiduals residuals_of(const CandidatePose& one) const {
    return {nominal_, sample_, one.pose};
  }
  [[nodiscard]] Overlap overlap_of_cheapest() const {
    return overlap_of(nominal_, sample_, candidates_.front().pose, false);
  }
  [[nodiscard]] double cost_of(const Pose& pose, std::size_t points = 1500) const {
    return pose_cost(nominal_, first_of(sample_.details, points), pose, scale_);
  }
  [[nodiscard]] bool is_off_expected(const Pose& pose) const {
    return expected_ && separation(sample_, pose, *expected_) > far_from_expected * sample_.extent();
  }

  [[nodiscard]] std::vector<CandidatePose> refined(std::span<const Pose> poses, const IcpOptions& options,
                                                   std::size_t scored_points) const {
    std::vector<CandidatePose> results(poses.size());
    for_each_index(poses.size(), 4, [&](std::size_t k) {
      const Pose pose = icp(nominal_, sample_, poses[k], options);
      results[k] = {pose, cost_of(pose, scored_points)};
    });
    return results;
  }

  void keep_distinct(std::vector<CandidatePose>& candidates, double margin, std::size_t most) const {
    std::ranges::stable_sort(candidates, {}, &CandidatePose::cost);
    std::vector<CandidatePose> kept;
    for (const CandidatePose& candidate : candidates) {
      if (kept.size() == most || candidate.cost > candidates.front().cost + margin) break;
      const auto same = [&](const CandidatePose& other) {
        return separation(sample_, candidate.pose, other.pose) < distinct_from();
      };
      if (std::ranges::none_of(kept, same)) kept.push_back(candidate);
    }
    candidates = std::move(kept);
  }

  void add_rough(std::span<const Pose> poses) {
    std::vector<CandidatePose> rough = refined(
        poses, {.points = 100, .iterations = 12, .first_scale = rough_kernel * sample_.extent()}, 200);
    keep_distinct(rough, rough_margin, 32);
    std::vector<Pose> survivors;
    for (const CandidatePose& candidate : rough) survivors.push_back(candidate.pose);
    add_close(std::move(survivors));
  }

  void add_close(std::vector<Pose> poses) {
    for (const CandidatePose& known : candidates_)
      std::erase_if(poses,
                    [&](const Pose& pose) { return separation(sample_, pose, known.pose) < scale_ / 2; });
    std::ranges::copy(refined(poses, {.points = 500, .iterations = 10, .first_scale = 5 * scale_}, 1500),
                      std::back_inserter(candidates_));
    keep_distinct(candidates_, clearly_worse, most_candidates_kept);
  }

  /// A narrow kernel locks on to whichever faces fit best, and on to others in another pose. One that is wide
  /// beside the deviations shares them out alike in every pose, which makes poses comparable.
  void balance() {
    const double wide = wide_kernel(residuals_of(candidates_.front()));
    for_each_index(candidates_.size(), 2, [&](std::size_t k) {
      CandidatePose& one = candidates_[k];
      if (!one.balanced) one = {icp(nominal_, sample_, one.pose, {1500, 10, wide, wide}), one.cost, true};
    });
    keep_distinct(candidates_, clearly_worse, most_candidates_kept);
  }

  /// The candidate that no other beats on the details.
  [[nodiscard]] CandidatePose best_by_witnesses() const {
    CandidatePose best = candidates_.front();
    PoseResiduals of_best = residuals_of(best);
    double limit = of_best.usual_limit();
    for (const CandidatePose& other : std::span(candidates_).subspan(1)) {
      PoseResiduals of_other = residuals_of(other);
      if (!may_beat(of_other, of_best, limit) || compare(of_best, of_other, limit) != Preference::second)
        continue;
      best = other;
      of_best = std::move(of_other);
      limit = of_best.usual_limit();
    }
    return best;
  }

  /// Returns a pose that fits as well as the best. Where the two are truly alike, the one that turns the scan
  /// less becomes the best: scans from one fixture then come out in one pose.
  std::optional<Pose> prefer_least_turn() {
    PoseResiduals of_best = residuals_of(best_);
    const double limit = of_best.usual_limit();
    std::vector<CandidatePose> others = candidates_;
    std::ranges::stable_sort(others, {}, [](const CandidatePose& c) { return -c.pose.rotation.trace(); });
    for (CandidatePose& other : others) {
      if (separation(sample_, other.pose, best_.pose) < std::max(distinct_from(), 3 * limit)) continue;
      PoseResiduals of_other = residuals_of(other);
      if (compare(of_best, of_other, limit) == Preference::first) continue;
      const bool tied = other.cost < tie_ratio * best_.cost + tie_margin;
      if (tied && other.pose.rotation.trace() > best_.pose.rotation.trace()) std::swap(best_, other);
      return other.pose;
    }
    return std::nullopt;
  }

  /// Whether the sample can turn from one pose to the other and fit all the way, as a ring can.
  [[nodiscard]] bool turns_freely(const Pose& from, const Pose& to) const {
    const Eigen::AngleAxisd turn(to.rotation * from.rotation.transpose());
    if (turn.angle() * sample_.extent() < separation(sample_, from, to)) return false;
    const Vector3& centre = sample_.principal.centre;
    const Matrix3 rotation = rotation_by(turn.angle() / 2 * turn.axis()) * from.rotation;
    const Pose between{rotation, (from * centre + to * centre) / 2 - rotation * centre};
    return cost_of(between) < cost_of(from) + free_turn_margin;
  }

  /// Of the poses that the best does not beat, makes the nearest the best. Returns one that is about as near.
  std::optional<Pose> prefer_nearest_to(const Pose& expected) {
    constexpr double farther_ratio = 1.5;  // Times the best pose's distance: farther ones are not compared.
    PoseResiduals of_best = residuals_of(best_);
    const double limit = of_best.usual_limit();
    const auto away = [&](const CandidatePose& one) { return separation(sample_, one.pose, expected); };
    std::vector<CandidatePose> others = candidates_;
    std::ranges::stable_sort(others, {}, away);
    bool settled = false;
    for (const CandidatePose& other : others) {
      if (settled && away(other) > farther_ratio * away(best_) + distinct_from()) break;
      PoseResiduals of_other = residuals_of(other);
      if (compare(of_best, of_other, limit) == Preference::first) continue;
      if (!std::exchange(settled, true)) {
        best_ = other;
      } else if (separation(sample_, other.pose, best_.pose) > 3 * limit &&
                 !turns_freely(best_.pose, other.pose)) {
        return other.pose;
      }
    }
    return std::nullopt;
  }

  const SearchModel& model_;
  const Nominal& nominal_;
  const SurfaceSample& sample_;
  std::optional<Pose> expected_;
  double scale_;
  std::vector<CandidatePose> candidates_;  ///< Cheapest first.
  CandidatePose best_;
  bool complete_ = false;
};

}  // namespace

SearchModel::SearchModel(const Nominal& part_nominal)
    : nominal(part_nominal),
      sample(sample_part(nominal.part)),
      axes(likely_axes(nominal.part, sample.principal)),
      largest_pore(largest_pore_in(nominal.part)) {}

const PairFeatures& SearchModel::pair_features() const {
  std::call_once(built_, [&] { pair_features_.emplace(sample, nominal.part.bounds.sizes().norm()); });
  return *pair_features_;
}

Placement search_pose(const SearchModel& model, const SurfaceSample& sample, bool either_side,
                      double cost_to_beat, const std::optional<Pose>& expected) {
  PoseSearch search(model, sample, expected);
  search.make_candidates(cost_to_beat);
  if (std::optional<Placement> hopeless = search.refine_or_give_up(cost_to_beat)) return *hopeless;
  return search.choose(either_side);
}

}  // namespace twinfleet::inline scan
