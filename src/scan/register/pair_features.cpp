#include "scan/register/pair_features.hpp"

#include <algorithm>
#include <numbers>

#include "core/parallel.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t model_points = 1000;
constexpr std::size_t distance_bins = 40;
constexpr std::size_t angle_bins = 13;  // 15 degrees each, with 0, 90 and 180 in the middle of theirs.
constexpr std::size_t pair_kinds = distance_bins * angle_bins * angle_bins * angle_bins;
constexpr std::size_t turn_bins = 32;
constexpr std::size_t poses_per_anchor = 8;

struct PairFeature {
  std::uint32_t key;
  std::uint32_t turn;  ///< Of the second point about the first one's normal, in 256ths.
};

std::size_t angle_bin(double cosine) {
  constexpr std::size_t steps = 1024;
  static const auto bins = [] {
    std::array<std::uint8_t, steps + 1> table{};
    for (std::size_t k = 0; k <= steps; ++k) {
      const double angle = std::acos(2 * static_cast<double>(k) / steps - 1);
      table[k] = static_cast<std::uint8_t>(std::lround(angle / std::numbers::pi * (angle_bins - 1)));
    }
    return table;
  }();
  return bins[static_cast<std::size_t>(std::clamp((cosine + 1) * steps / 2 + 0.5, 0.0, double{steps}))];
}

/// Within a quarter of a degree, at a tenth of the cost of atan2.
std::uint32_t turn_of(double x, double y) {
  constexpr double least_side = 1e-300;  // Against division by zero.
  const double ratio = std::min(std::abs(x), std::abs(y)) / (std::max(std::abs(x), std::abs(y)) + least_side);
  double turn = ratio * (32 + 11.12 * (1 - ratio));
  if (std::abs(y) > std::abs(x)) turn = 64 - turn;
  if (x < 0) turn = 128 - turn;
  return static_cast<std::uint32_t>(y < 0 ? 256.5 - turn : turn + 0.5) % 256;
}

std::optional<PairFeature> pair_feature(const OrientedPoint& anchor, const Matrix3& frame,
                                        const OrientedPoint& other, double step) {
  const Vector3 arm = other.point - anchor.point;
  const double length = arm.norm();
  if (!(length > step / 2 && length < step * distance_bins)) return std::nullopt;
  const Vector3 local = frame * arm;
  std::size_t key = std::min(static_cast<std::size_t>(length / step), distance_bins - 1);
  for (const double cosine :
       {local.z() / length, other.normal.dot(arm) / length, other.normal.dot(anchor.normal)}) {
    key = key * angle_bins + angle_bin(cosine);
  }
  return PairFeature{static_cast<std::uint32_t>(key), turn_of(local.x(), local.y())};
}

}  // namespace

PairFeatures::PairFeatures(const SurfaceSample& part, double diameter)
    : distance_step_(diameter / distance_bins) {
  const auto chosen = first_of(part.details, model_points);
  points_.assign(chosen.begin(), chosen.end());
  using Entries = std::vector<std::pair<std::uint32_t, std::uint32_t>>;
  const auto blocks = map_blocks<Entries>(points_.size(), 50, [&](std::size_t begin, std::size_t end) {
    Entries entries;
    // A pair may vote only once for a pose, or crowded regions of the part would win every vote.
    std::vector<std::uint32_t> turns_seen(pair_kinds);
    for (auto i = static_cast<std::uint32_t>(begin); i < end; ++i) {
      const std::size_t first = entries.size();
      const Matrix3 frame = frame_about(points_[i].normal);
      for (const OrientedPoint& other : points_) {
        const std::optional<PairFeature> feature = pair_feature(points_[i], frame, other, distance_step_);
        if (!feature || (turns_seen[feature->key] >> (feature->turn / 8) & 1U) != 0) continue;
        turns_seen[feature->key] |= 1U << (feature->turn / 8);
        entries.emplace_back(feature->key, i << 8U | feature->turn);
      }
      for (std::size_t k = first; k < entries.size(); ++k) turns_seen[entries[k].first] = 0;
    }
    return entries;
  });
  pairs_ = fill_buckets<std::uint32_t>(pair_kinds, [&](const auto& put) {
    for (const Entries& entries : blocks) {
      for (const auto& [key, entry] : entries) put(key, entry);
    }
  });
}

std::vector<Pose> PairFeatures::vote_from(const OrientedPoint& anchor,
                                          std::span<const OrientedPoint> others) const {
  constexpr double bin_middle = 0.45;  // The mean of its 8 whole turns is just short of a bin's middle.
  const Matrix3 frame = frame_about(anchor.normal);
  std::vector<float> votes(points_.size() * turn_bins);
  for (const OrientedPoint& other : others) {
    const std::optional<PairFeature> feature = pair_feature(anchor, frame, other, distance_step_);
    if (!feature) continue;
    const std::span<const std::uint32_t> alike = pairs_[feature->key];
    // A feature that fits everywhere, such as two points of one plane, says little and costs most.
    if (alike.empty() || alike.size() > votes.size() / 8) continue;
    const float weight = std::log(static_cast<float>(votes.size()) / static_cast<float>(alike.size()));
    for (const std::uint32_t entry : alike) {
      votes[(entry >> 8U) * turn_bins + (entry - feature->turn) % 256 / 8] += weight;
    }
  }

  std::vector<std::pair<float, std::size_t>> peaks;
  for (auto row = votes.begin(); row != votes.end(); row += turn_bins) {
    const auto peak = std::max_element(row, row + turn_bins);
    if (*peak > 0) peaks.emplace_back(-*peak, peak - votes.begin());
  }
  const auto kept = std::min<std::ptrdiff_t>(poses_per_anchor, std::ssize(peaks));
  std::partial_sort(peaks.begin(), peaks.begin() + kept, peaks.end());
  std::vector<Pose> poses;
  for (const auto& peak : first_of(peaks, poses_per_anchor)) {
    const OrientedPoint& target = points_[peak.second / turn_bins];
    const double turn =
        (static_cast<double>(peak.second % turn_bins) + bin_middle) * 2 * std::numbers::pi / turn_bins;
    const Matrix3 rotation =
        frame_about(target.normal).transpose() * rotation_by(turn * Vector3::UnitZ()) * frame;
    poses.push_back({rotation, target.point - rotation * anchor.point});
  }
  return poses;
}

std::vector<Pose> PairFeatures::vote(std::span<const OrientedPoint> anchors,
                                     std::span<const OrientedPoint> others) const {
  std::vector<Pose> poses;
  const auto from_one = [&](std::size_t k, std::size_t /*end*/) { return vote_from(anchors[k], others); };
  for (const auto& some : map_blocks<std::vector<Pose>>(anchors.size(), 1, from_one)) {
    poses.insert(poses.end(), some.begin(), some.end());
  }
  return poses;
}

}  // namespace twinfleet::inline scan
