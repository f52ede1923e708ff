#include "structure/place/whole_scan.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "geometry/linear.hpp"
#include "structure/pose_fit.hpp"

namespace twinfleet::inline structure {

namespace {

constexpr double noise_firmness = 0.006;  // Rough normals alone resist any motion by about this share.
constexpr double inlier_sigmas = 3.5;     // A point's tolerance: of both noises together,
constexpr double least_tolerance = 0.01;  // plus these mm,
constexpr double size_tolerance = 3e-4;   // plus this share of the part's size, for exact meshes.
constexpr double view_cosine = 0.95;      // Normals within 18 degrees were seen from one side.
constexpr double inlier_cosine = 0.7;     // 45 degrees: a point on an edge counts for one face.

}  // namespace

WholeScan::WholeScan(const PreparedScan& scan)
    : owners(scan.size(), no_index), noise(scan.noise), spacing(scan.typical_spacing) {
  std::vector<std::uint32_t> order;
  tree = make_box_tree(scan.points, order);
  for (const std::uint32_t i : order) {
    points.push_back({scan.position(i), scan.normal(i)});
    areas.push_back(static_cast<float>(square(std::min<double>(scan.spacing[i], 5 * spacing))));
  }
  tree.fit([&](std::uint32_t i) { return Box(points[i].point); });
  for (const SurfacePoint& p : thin_out<SurfacePoint>(points, 300)) usual_normals.push_back(p.normal);
}

bool WholeScan::was_seen_from(const Vector3& direction) const {
  return std::ranges::count_if(
             usual_normals, [&](const Vector3& normal) { return normal.dot(direction) > view_cosine; }) >= 3;
}

bool WholeScan::blocks(const Vector3& from, const Vector3& direction) const {
  constexpr double nudge = 1e-30;  // Against division by zero.
  const Eigen::Array3d per_length = (direction.array() + nudge).inverse();
  const auto is_hit = [&](const Box& box) {
    const Eigen::Array3d first = ((box.min() - from).array() - spacing) * per_length;
    const Eigen::Array3d second = ((box.max() - from).array() + spacing) * per_length;
    return std::max(first.min(second).maxCoeff(), 0.0) <= first.max(second).minCoeff();
  };
  return tree.search(is_hit, [](const BoxTree::Node& /*leaf*/, const Box& /*box*/) { return true; });
}

std::uint32_t WholeScan::nearest(const Vector3& point, double reach) const {
  std::uint32_t best = no_index;
  double limit = square(reach);
  tree.for_each_near(point, limit, [&](std::uint32_t i) {
    const double squared = (points[i].point - point).squaredNorm();
    best = squared < limit ? i : best;
    limit = std::min(limit, squared);
  });
  return best;
}

PartInScan::PartInScan(const Body& part, const WholeScan& whole)
    : body(part),
      scan(whole),
      sample(sample_body(part, 2000)),
      frame{part.shape.centre, part.shape.size() / 3},
      tolerance(inlier_sigmas * std::hypot(part.shape.noise, whole.noise) + least_tolerance +
                size_tolerance * part.shape.size()),
      clearance(2 * tolerance +
                std::max(part.shape.blur(), std::min(whole.spacing / 2, part.shape.size() / 100))) {}

std::vector<std::uint32_t> PartInScan::points_near(const Pose& scan_from_part, double reach,
                                                   std::size_t count, bool only_free, double& stride) const {
  const Box region = grown(moved(scan_from_part, body.shape).bounds, reach);
  std::vector<BoxTree::Node> leaves;
  std::size_t total = 0;
  scan.tree.search([&](const Box& box) { return boxes_meet(box, region); },
                   [&](const BoxTree::Node& leaf, const Box& /*box*/) {
                     for (std::uint32_t i = leaf.first; i < leaf.first + leaf.count; ++i)
                       total += !only_free || scan.owners[i] == no_index ? 1 : 0;
                     leaves.push_back(leaf);
                     return false;
                   });
  // Drawn by their indices, so that all candidate poses are scored on the same points.
  stride =
      std::exp2(std::ceil(std::log2(std::max(1.0, static_cast<double>(total) / static_cast<double>(count)))));
  std::vector<std::uint32_t> near;
  for (const BoxTree::Node& leaf : leaves) {
    for (std::uint32_t i = leaf.first; i < leaf.first + leaf.count; ++i) {
      if (scrambled(i) < 0x1p32 / stride && (!only_free || scan.owners[i] == no_index)) near.push_back(i);
    }
  }
  return near;
}

bool PartInScan::lies_on(const BodyFoot& foot, const Vector3& normal) const {
  return foot.distance <= tolerance + body.sag[foot.triangle] &&
         normal_of(body.corners(foot.triangle)).normalized().dot(normal) > inlier_cosine;
}

bool PartInScan::lies_open(const SurfacePoint& own, const Pose& scan_from_part) const {
  const Vector3 normal = scan_from_part.rotation * own.normal;
  if (!scan.was_seen_from(normal) || scan.blocks(scan_from_part * own.point, normal)) return false;
  return !ray_meets(body, own.point + clearance * own.normal, own.normal);
}

void PartInScan::evaluate_own_points(std::size_t count, ScoredPose& candidate) const {
  constexpr double right_behind = 1.1;  // A squared secant: within 18 degrees of the scanned normal.
  constexpr double buried_depth = 0.8;  // Of the clearance: a point deeper in another part is out.
  constexpr double same_side = 0.5;     // A cosine: normals within 60 degrees.
  const Pose& scan_from_part = candidate.scan_from_part;
  const auto some = std::span(sample).first(std::min(count, sample.size()));
  const Box bounds = moved(scan_from_part, body.shape).bounds;
  std::vector<const WholeScan::Found*> others;
  for (const WholeScan::Found& other : scan.found) {
    if (boxes_meet(other.bounds, bounds)) others.push_back(&other);
  }
  const auto is_out = [&](const SurfacePoint& own) {
    const Vector3 point = scan_from_part * own.point;
    // A scanner that saw what lies right behind this point would have seen the point.
    if (const std::uint32_t i = scan.nearest(point, body.shape.size() / 4); i != no_index) {
      const Vector3 arm = point - scan.points[i].point;
      const double height = arm.dot(scan.points[i].normal);
      if (height > clearance + own.sag &&
          arm.squaredNorm() < right_behind * square(height) + square(scan.spacing / 2) &&
          scan.points[i].normal.dot(scan_from_part.rotation * own.normal) > same_side)
        return true;
    }
    return std::ranges::any_of(others, [&](const WholeScan::Found* other) {
      return other->bounds.contains(point) &&
             depth_in(*other->body, other->part_from_scan * point, buried_depth * clearance + own.sag) > 0;
    });
  };
  const double each = body.shape.area / static_cast<double>(some.size());
  for (const SurfacePoint& own : some) {
    if (is_out(own)) {
      candidate.conflict += each;
    } else if (lies_open(own, scan_from_part)) {
      candidate.missing += each;
    }
  }
}

ScoredPose PartInScan::evaluate(const Pose& scan_from_part, std::size_t count) const {
  constexpr double held_ratio = 2.5;  // Times `noise_firmness`: the whole part would resist the motion.
  ScoredPose candidate{scan_from_part};
  const Pose part_from_scan = scan_from_part.inverse();
  MatrixN<6> resistance = MatrixN<6>::Zero();
  const double reach = clearance + body.shape.most_sag;
  const Box bounds = grown(body.shape.bounds, reach);
  double stride = 1;
  for (const std::uint32_t i : points_near(scan_from_part, reach, count, false, stride)) {
    const Vector3 point = part_from_scan * scan.points[i].point;
    if (!bounds.contains(point)) continue;
    const Vector3 normal = part_from_scan.rotation * scan.points[i].normal;
    const std::optional<BodyFoot> foot = closest_on(body, point, reach);
    if (!foot || foot->distance > clearance + body.sag[foot->triangle]) {
      if (encloses(body, point)) candidate.conflict += stride * scan.areas[i];
    } else if (scan.owners[i] == no_index && lies_on(*foot, normal)) {
      candidate.seen += stride * scan.areas[i];
      candidate.rms += square(foot->distance);
      ++candidate.points;
      const Twist row = frame.jacobian(point, normal);
      resistance += row * row.transpose();
    }
  }
  evaluate_own_points(count / 6, candidate);
  if (candidate.points == 0) return candidate;
  candidate.rms = std::sqrt(candidate.rms / static_cast<double>(candidate.points));
  const Eigensystem modes = eigensystem(resistance);
  candidate.weakest = modes.vectors.col(0);
  candidate.firmness = modes.values[0] / modes.values[5];
  for (int k = 0; k < 6 && modes.values[k] < noise_firmness * static_cast<double>(candidate.points); ++k) {
    double whole = 0;
    for (const SurfacePoint& own : sample)
      whole += square(frame.jacobian(own.point, own.normal).dot(modes.vectors.col(k)));
    candidate.slips =
        candidate.slips || whole > held_ratio * noise_firmness * static_cast<double>(sample.size());
  }
  return candidate;
}

Pose PartInScan::refine(const Pose& scan_from_part, double reach, std::size_t count, int steps) const {
  constexpr double search_reaches = 1.5;  // Scanned points this near the part may be matched as it moves.
  const Pose part_from_scan = scan_from_part.inverse();
  std::vector<SurfacePoint> near;
  double stride = 1;
  for (const std::uint32_t i : points_near(scan_from_part, reach, 4 * count, true, stride)) {
    if (closest_on(body, part_from_scan * scan.points[i].point, search_reaches * reach,
                   search_reaches * reach))
      near.push_back(scan.points[i]);
  }
  return fit_to_body(thin_out<SurfacePoint>(near, count), body, part_from_scan,
                     {std::max(reach, 2 * tolerance), 2 * tolerance, steps, noise_firmness / 2})
      .inverse();
}

bool PartInScan::differ(const Pose& a, const Pose& b) const {
  const Pose between = a.inverse() * b;
  const double limit = clearance + body.shape.most_sag;
  int off = 0;
  for (const SurfacePoint& own : sample) {
    if ((between * own.point - own.point).norm() > limit &&
        !closest_on(body, between * own.point, limit, limit) && ++off > 3)
      return true;
  }
  return false;
}

std::vector<std::uint32_t> PartInScan::points_on(const Pose& scan_from_part) const {
  const Pose part_from_scan = scan_from_part.inverse();
  double stride = 1;
  std::vector<std::uint32_t> points =
      points_near(scan_from_part, clearance, scan.points.size(), false, stride);
  std::erase_if(points, [&](std::uint32_t i) {
    const auto foot =
        closest_on(body, part_from_scan * scan.points[i].point, tolerance + body.shape.most_sag);
    return !foot || !lies_on(*foot, part_from_scan.rotation * scan.points[i].normal);
  });
  return points;
}

}  // namespace twinfleet::inline structure
