#include "scan/register/search.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t most_contenders = 400;

struct TriedPose {
  Pose pose;
  double cost = 1;
  bool balanced = false;
};

double wide_kernel(const Misfits& misfits) { return std::min(misfits.reach(), 4 * misfits.usual_limit()); }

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

/// The distinct poses found so far that come close to the best one, cheapest first.
class Contenders {
 public:
  Contenders(const Nominal& nominal, const SurfaceSample& sample)
      : nominal_(nominal), sample_(sample), half_(half_miss(nominal, sample)) {}

  /// Poses that may be a tenth of the part off.
  void add_rough(std::span<const Pose> poses) {
    std::vector<TriedPose> rough =
        refine(poses, {.points = 100, .iterations = 12, .first_scale = 0.12 * sample_.extent()}, 200);
    keep_distinct(rough, 0.2, 32);
    std::vector<Pose> survivors;
    for (const TriedPose& candidate : rough) survivors.push_back(candidate.pose);
    add_close(survivors);
  }

  void add_close(std::span<const Pose> poses) {
    std::vector<Pose> fresh;
    for (const Pose& pose : poses) {
      const auto known = [&](const TriedPose& other) {
        return separation(sample_, pose, other.pose) < half_ / 2;
      };
      if (std::ranges::none_of(kept_, known)) fresh.push_back(pose);
    }
    const std::vector<TriedPose> refined =
        refine(fresh, {.points = 500, .iterations = 10, .first_scale = 5 * half_}, 1500);
    kept_.insert(kept_.end(), refined.begin(), refined.end());
    keep_distinct(kept_, clearly_worse, most_contenders);
  }

  /// A narrow kernel locks on to whichever faces fit best, and on to others in another pose. One that is wide
  /// beside the deviations shares them out alike in every pose, which makes poses comparable.
  void balance() {
    const double wide = wide_kernel(Misfits(nominal_, sample_, kept_.front().pose));
    for_each_index(kept_.size(), 2, [&](std::size_t k) {
      if (!kept_[k].balanced) {
        kept_[k] = {icp(nominal_, sample_, kept_[k].pose, {1500, 10, wide, wide}), kept_[k].cost, true};
      }
    });
    keep_distinct(kept_, clearly_worse, most_contenders);
  }

  [[nodiscard]] const std::vector<TriedPose>& all() const { return kept_; }
  [[nodiscard]] double distinct_from() const { return 2 * half_; }

 private:
  [[nodiscard]] std::vector<TriedPose> refine(std::span<const Pose> poses, const IcpOptions& options,
                                              std::size_t judged) const {
    std::vector<TriedPose> refined(poses.size());
    for_each_index(poses.size(), 4, [&](std::size_t k) {
      const Pose pose = icp(nominal_, sample_, poses[k], options);
      refined[k] = {pose, pose_cost(nominal_, first_of(sample_.details, judged), pose, half_)};
    });
    return refined;
  }

  void keep_distinct(std::vector<TriedPose>& candidates, double margin, std::size_t most) const {
    std::ranges::stable_sort(candidates, {}, &TriedPose::cost);
    std::vector<TriedPose> kept;
    for (const TriedPose& candidate : candidates) {
      if (kept.size() == most || candidate.cost > candidates.front().cost + margin) break;
      const auto same = [&](const TriedPose& other) {
        return separation(sample_, candidate.pose, other.pose) < distinct_from();
      };
      if (std::ranges::none_of(kept, same)) kept.push_back(candidate);
    }
    candidates = std::move(kept);
  }

  const Nominal& nominal_;
  const SurfaceSample& sample_;
  double half_;
  std::vector<TriedPose> kept_;
};

/// The contender that no other beats on the details.
TriedPose champion(const Nominal& nominal, const SurfaceSample& sample, const Contenders& contenders) {
  TriedPose best = contenders.all().front();
  Misfits misfits(nominal, sample, best.pose);
  double limit = misfits.usual_limit();
  for (const TriedPose& other : std::span(contenders.all()).subspan(1)) {
    Misfits challenger(nominal, sample, other.pose);
    if (!may_beat(challenger, misfits, limit) || compare(misfits, challenger, limit) != Preference::second) {
      continue;
    }
    best = other;
    misfits = std::move(challenger);
    limit = misfits.usual_limit();
  }
  return best;
}

/// Finds a pose that fits as well as the best. Where the two are truly alike, the one that turns the scan
/// less becomes the best: scans from one fixture then come out in one pose.
std::optional<Pose> find_rival(const Nominal& nominal, const SurfaceSample& sample,
                               const Contenders& contenders, TriedPose& best) {
  Misfits misfits(nominal, sample, best.pose);
  const double limit = misfits.usual_limit();
  std::vector<TriedPose> others = contenders.all();
  std::ranges::stable_sort(others, {}, [](const TriedPose& c) { return -c.pose.rotation.trace(); });
  for (TriedPose& other : others) {
    if (separation(sample, other.pose, best.pose) < std::max(contenders.distinct_from(), 3 * limit)) continue;
    Misfits challenger(nominal, sample, other.pose);
    if (compare(misfits, challenger, limit) == Preference::first) continue;
    if (other.pose.rotation.trace() > best.pose.rotation.trace() && other.cost < 1.03 * best.cost + 0.002) {
      std::swap(best, other);
    }
    return other.pose;
  }
  return std::nullopt;
}

/// Whether the sample can turn from one pose to the other and fit all the way, as a ring can.
bool turns_freely(const Nominal& nominal, const SurfaceSample& sample, const Pose& from, const Pose& to) {
  const Eigen::AngleAxisd turn(to.rotation * from.rotation.transpose());
  if (turn.angle() * sample.extent() < separation(sample, from, to)) return false;
  const Vector3& centre = sample.principal.centre;
  const Matrix3 rotation = rotation_by(turn.angle() / 2 * turn.axis()) * from.rotation;
  const Pose between{rotation, (from * centre + to * centre) / 2 - rotation * centre};
  const auto cost = [&](const Pose& pose) {
    return pose_cost(nominal, first_of(sample.details, 1500), pose, half_miss(nominal, sample));
  };
  return cost(between) < cost(from) + 0.02;
}

/// Of the poses that the best does not beat, makes the nearest to `expected` the best. Returns one that is
/// about as near.
std::optional<Pose> settle_by(const Pose& expected, const Nominal& nominal, const SurfaceSample& sample,
                              const Contenders& contenders, TriedPose& best) {
  Misfits misfits(nominal, sample, best.pose);
  const double limit = misfits.usual_limit();
  const auto away = [&](const TriedPose& tried) { return separation(sample, tried.pose, expected); };
  std::vector<TriedPose> others = contenders.all();
  std::ranges::stable_sort(others, {}, away);
  bool settled = false;
  for (const TriedPose& other : others) {
    if (settled && away(other) > 1.5 * away(best) + contenders.distinct_from()) break;
    Misfits challenger(nominal, sample, other.pose);
    if (compare(misfits, challenger, limit) == Preference::first) continue;
    if (!std::exchange(settled, true)) {
      best = other;
    } else if (separation(sample, other.pose, best.pose) > 3 * limit &&
               !turns_freely(nominal, sample, best.pose, other.pose)) {
      return other.pose;
    }
  }
  return std::nullopt;
}

}  // namespace

SearchModel::SearchModel(const Nominal& part_nominal)
    : nominal(part_nominal),
      sample(sample_part(nominal.part)),
      axes(likely_axes(nominal.part, sample.principal)) {}

const PairFeatures& SearchModel::pair_features() const {
  std::call_once(built_, [&] { pair_features_.emplace(sample, nominal.part.bounds.sizes().norm()); });
  return *pair_features_;
}

Placement search_pose(const SearchModel& model, const SurfaceSample& sample, bool either_side,
                      double cost_to_beat, const std::optional<Pose>& expected) {
  const Nominal& nominal = model.nominal;
  Contenders contenders(nominal, sample);
  const auto explained = [&] {
    return agreement(nominal, sample, contenders.all().front().pose, false).explained;
  };
  const auto vote = [&](std::size_t from, std::size_t to) {
    const auto anchors = first_of(sample.details, to);
    contenders.add_rough(model.pair_features().vote(anchors.subspan(std::min(from, anchors.size())),
                                                    first_of(sample.details, 400)));
  };
  contenders.add_rough(principal_poses(model.sample.principal, sample.principal));
  if (expected) contenders.add_rough({&*expected, 1});
  const bool complete = sample.area > 0.9 * nominal.part.area && explained() > 0.98;
  if (!complete) vote(0, 32);
  if (!complete && cost_to_beat > 0.5 && explained() < 0.95) vote(32, 160);

  TriedPose best = contenders.all().front();
  for (int round = 0; round < 3; ++round) {
    std::vector<Pose> nearby = sweep_axes(nominal, model.axes, sample, best.pose);
    for (const Pose& slid : slide_weakest(nominal, sample, best.pose, 1.5 * nominal.reach)) {
      nearby.push_back(slid);
    }
    contenders.add_close(nearby);
    const TriedPose& cheapest = contenders.all().front();
    const Agreement shares = agreement(nominal, sample, cheapest.pose, false);
    if (cheapest.cost > cost_to_beat + clearly_worse || shares.explained < 0.6)
      return {cheapest.pose, shares, cheapest.cost};
    contenders.balance();
    const TriedPose before = std::exchange(best, champion(nominal, sample, contenders));
    if (separation(sample, before.pose, best.pose) < contenders.distinct_from() ||
        (round > 0 && best.cost > 0.95 * before.cost)) {
      break;
    }
  }
  const auto is_off = [&](const Pose& pose) {
    return expected && separation(sample, pose, *expected) > 0.25 * sample.extent();
  };
  std::optional<Pose> rival;
  if (expected) rival = settle_by(*expected, nominal, sample, contenders, best);
  if (!expected || is_off(best.pose)) rival = find_rival(nominal, sample, contenders, best);
  const Misfits misfits(nominal, sample, best.pose);
  const Pose pose = finish_icp(nominal, sample, best.pose, wide_kernel(misfits), misfits.usual_limit());
  Placement placement{pose, agreement(nominal, sample, pose, either_side), best.cost, rival, complete};
  placement.off_expected = is_off(pose);
  for (const TriedPose& other : contenders.all()) {
    if (rival && other.cost < best.cost + 0.03) placement.near_equals.push_back(other.pose);
  }
  return placement;
}

}  // namespace twinfleet::inline scan
