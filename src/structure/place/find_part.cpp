#include <algorithm>
#include <unordered_set>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "scan/register/pair_features.hpp"
#include "structure/place/whole_scan.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t most_anchors = 1500;
constexpr std::size_t most_partners = 400;
constexpr std::size_t refined_poses = 64;

/// One point for each cell and way of facing, shuffled. Small details keep their share that way.
std::vector<OrientedPoint> one_per_cell(std::span<const SurfacePoint> points,
                                        std::span<const std::uint32_t> owners, double cell) {
  std::unordered_set<PointKey, PointKey> seen;
  std::vector<OrientedPoint> kept;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!owners.empty() && owners[i] != no_index) continue;
    Eigen::Index axis = 0;
    points[i].normal.cwiseAbs().maxCoeff(&axis);
    Vector3 key = ((points[i].point - points[0].point) / cell).array().floor();
    key[axis] += points[i].normal[axis] < 0 ? 0.25 : 0.5;
    if (seen.emplace(key.cast<float>()).second) kept.push_back({points[i].point, points[i].normal});
  }
  Random(1).shuffle(kept);
  return kept;
}

std::vector<Pose> voted_poses(const PartInScan& part, const SurfaceSample& model) {
  constexpr double diameter_per_size = 1.3;  // The longest pair of points, in sizes of the part.
  constexpr double partner_reach = 0.7;      // Of that diameter: how far from its anchor a partner may be.
  const double diameter = part.body.shape.size() * diameter_per_size;
  const PairFeatures features(model, diameter);
  const std::vector<OrientedPoint> scene =
      one_per_cell(part.scan.points, part.scan.owners, std::sqrt(part.body.shape.area / 800));
  // Enough that a dozen fall on a part of which a tenth is seen.
  const std::size_t anchors = std::min({scene.size(), most_anchors, 100 + scene.size() / 8});
  std::vector<Pose> poses;
  const auto vote = [&](std::size_t k, std::size_t /*end*/) {
    std::vector<OrientedPoint> partners;
    for (std::size_t j = 0; j < scene.size() && partners.size() < most_partners; ++j) {
      if ((scene[j].point - scene[k].point).squaredNorm() < square(partner_reach * diameter))
        partners.push_back(scene[j]);
    }
    std::vector<Pose> best = features.vote({&scene[k], 1}, partners);
    best.resize(std::min<std::size_t>(best.size(), 4));
    return best;
  };
  for (const auto& some : map_blocks<std::vector<Pose>>(anchors, 1, vote)) {
    for (const Pose& pose : some) poses.push_back(pose.inverse());
  }
  return poses;
}

/// For a pose that is still rough: the part's points that lie near like points of the scan, less those that
/// stand in front of it.
double rough_score(const PartInScan& part, std::span<const OrientedPoint> points,
                   const Pose& scan_from_part) {
  constexpr double rough_cosine = 0.85;  // 32 degrees, since the pose is still rough.
  constexpr double in_front = 0.8;       // A cosine: within 37 degrees of a scanned point's normal.
  const double near = part.body.shape.size() / 25 + part.scan.spacing / 2;
  double score = 0;
  for (const OrientedPoint& own : points) {
    const Vector3 point = scan_from_part * own.point;
    const std::uint32_t i = part.scan.nearest(point, 3 * near);
    if (i == no_index) continue;
    const Vector3 arm = point - part.scan.points[i].point;
    const double agreement = part.scan.points[i].normal.dot(scan_from_part.rotation * own.normal);
    if (arm.norm() < near && agreement > rough_cosine && part.scan.owners[i] == no_index)
      score += 1 - arm.norm() / (2 * near);
    if (arm.dot(part.scan.points[i].normal) > std::max(near, in_front * arm.norm()) && agreement > 0)
      score -= 1;
  }
  return score;
}

double distance_of_poses(const Shape& shape, const Pose& a, const Pose& b) {
  return (a * shape.centre - b * shape.centre).norm() +
         ((a.rotation - b.rotation) * shape.axes * shape.radii.asDiagonal()).norm();
}

template <class Make>
std::vector<ScoredPose> ranked(std::size_t count, const Make& make) {
  std::vector<ScoredPose> candidates(count);
  for_each_index(count, 1, [&](std::size_t k) { candidates[k] = make(k); });
  std::ranges::stable_sort(candidates, std::greater{}, &ScoredPose::score);
  return candidates;
}

std::vector<ScoredPose> polished(const PartInScan& part, const std::vector<ScoredPose>& rough) {
  return ranked(rough.size(), [&](std::size_t k) {
    return part.evaluate(
        part.refine(rough[k].scan_from_part, 2 * part.clearance + part.body.shape.size() / 100, 500, 6),
        4000);
  });
}

}  // namespace

std::vector<ScoredPose> find_part(const PartInScan& part) {
  constexpr double least_score = 0.25;  // Of the best: a rough pose with less is not polished.
  const Shape& shape = part.body.shape;
  SurfaceSample model;
  model.details = one_per_cell(sample_body(part.body, 10'000), {}, std::sqrt(shape.area / 400));
  const std::vector<Pose> poses = voted_poses(part, model);
  std::vector<std::pair<double, std::size_t>> ranks(poses.size());
  for_each_index(poses.size(), 16, [&](std::size_t k) {
    ranks[k] = {-rough_score(part, first_of(model.details, 100), poses[k]), k};
  });
  std::ranges::sort(ranks);
  std::vector<Pose> starts;
  for (const auto& [score, k] : ranks) {
    // One place, with all the part's symmetries, must not crowd out the others.
    const auto beside = std::ranges::count_if(starts, [&, index = k](const Pose& start) {
      return (start * shape.centre - poses[index] * shape.centre).norm() < shape.size() / 6;
    });
    const bool known = std::ranges::any_of(starts, [&, index = k](const Pose& start) {
      return distance_of_poses(shape, start, poses[index]) < shape.size() / 12;
    });
    if (!known && beside < 12) starts.push_back(poses[k]);
    if (starts.size() == refined_poses) break;
  }
  const std::vector<ScoredPose> rough = ranked(starts.size(), [&](std::size_t k) {
    return part.evaluate(part.refine(starts[k], shape.size() / 12, 120, 10), 700);
  });
  std::vector<ScoredPose> kept;
  for (const ScoredPose& candidate : rough) {
    if (kept.size() >= 4 && candidate.score() < least_score * rough[0].score()) break;
    const auto alike = [&](const ScoredPose& other) {
      return !part.differ(other.scan_from_part, candidate.scan_from_part);
    };
    if (kept.size() < 16 && candidate.seen > 0 && std::ranges::none_of(kept, alike))
      kept.push_back(candidate);
  }
  return polished(part, kept);
}

std::vector<ScoredPose> variations_of(const PartInScan& part, const ScoredPose& candidate) {
  constexpr double like_moments = 1.2;  // Where two moments are this close, any turn may fit.
  constexpr double loose = 0.02;        // Of the firmest motion: a turn that is held less is swept.
  const Shape& shape = part.body.shape;
  std::vector<Pose> motions;
  for (int axis = 0; axis < 3; ++axis) {
    const bool round = shape.radii[(axis + 1) % 3] < like_moments * shape.radii[(axis + 2) % 3] &&
                       shape.radii[(axis + 2) % 3] < like_moments * shape.radii[(axis + 1) % 3];
    const int turns = round ? 24 : 2;
    for (int k = 1; k < turns; ++k)
      motions.push_back(
          about(shape.centre, rotation_by(k * 2 * std::numbers::pi / turns * shape.axes.col(axis))));
  }
  const std::size_t about_axes = motions.size();
  const double turn = candidate.weakest.head<3>().norm() / part.frame.lever;
  for (int k = 1; k < 48 && candidate.firmness < loose && turn * shape.size() > 1; ++k)
    motions.push_back(part.frame.motion(candidate.weakest * (k * 2 * std::numbers::pi / 48 / turn)));
  for (const double distance : {4 * part.clearance, shape.size() / 30, shape.size() / 10, shape.size() / 4}) {
    for (const double sign : {1, -1}) {
      motions.push_back(part.frame.motion(sign * distance * candidate.weakest));
      // One small face may hold a slide, and that face may be a neighbour's.
      for (int axis = 0; axis < 3; ++axis)
        motions.push_back({Matrix3::Identity(), sign * distance * shape.axes.col(axis)});
    }
  }
  const std::vector<ScoredPose> rough = ranked(motions.size(), [&](std::size_t k) {
    const double reach = 2 * part.clearance + shape.size() / (k < about_axes ? 15 : 40);
    return part.evaluate(part.refine(candidate.scan_from_part * motions[k], reach, 100, 5), 700);
  });
  std::vector<ScoredPose> kept;
  for (const ScoredPose& other : rough) {
    if (kept.size() < 4 && part.differ(other.scan_from_part, candidate.scan_from_part)) kept.push_back(other);
  }
  return polished(part, kept);
}

}  // namespace twinfleet::inline structure
