#include "inspection/centres.hpp"

#include <algorithm>

#include "inspection/sections.hpp"
#include "inspection/sizes.hpp"

namespace twinfleet::inline inspection {
namespace {

bool is_by_envelope(Association association) {
  return association != Association::extracted && association != Association::least_squares &&
         association != Association::two_point;
}

/// The member's designed axis, centre or median plane, where its envelope has it.
std::optional<Surface> middle_of_envelope(const PlannedMember& member, Association association,
                                          Trial& trial) {
  EnvelopeRule rule = envelope_rule_for(association, trial.plan().features[member.feature].size);
  if (rule.side != 0 && !trial.part().held[member.feature]) return std::nullopt;
  if (rule.side != 0) rule.rule = ZoneRule::stable_envelope;
  return moved(trial.envelope(member.patches, rule).design_from_points.inverse(), member.designed);
}

std::vector<Vector3> median_points(const PlannedMember& member, Association association, Trial& trial) {
  std::vector<Vector3> points;
  for (const OpposedPair& pair : trial.pairs(member.feature)) points.push_back(pair.middle);
  if (association == Association::extracted && !points.empty()) return points;
  points.resize(trial.part().opposed[member.feature].at_samples);
  if (points.empty()) points = trial.points_on_element(member.patches[0]);
  const std::optional<Surface> middle =
      is_by_envelope(association) ? middle_of_envelope(member, association, trial) : std::nullopt;
  const auto side = [&](std::size_t k) {
    return trial.element(trial.plan().patches[member.patches[k]].nominal.face);
  };
  const std::array sides{side(0), side(1)};
  for (Vector3& point : points)
    point =
        middle ? project(*middle, point) : Vector3((project(sides[0], point) + project(sides[1], point)) / 2);
  return points;
}

/// Of its least-squares axis, within its areas; or its centre.
std::vector<Vector3> ends_of_axis(std::size_t patch, Trial& trial) {
  const SampledFace& face = trial.plan().patches[patch];
  std::vector<Vector3> ends;
  if (face.areas.empty() || !has_axis(face.nominal.surface.type)) {
    for (const Vec& point : trial.feature(face.nominal).points) ends.push_back(point.value());
    return ends;
  }
  const Surface axis = trial.element(face.nominal.face);
  const auto [low, high] = std::ranges::minmax(trial.part().filtered[patch].feet, {},
                                               [&](const Vector3& foot) { return foot.dot(axis.axis); });
  return {anchored_near(axis, low).point, anchored_near(axis, high).point};
}

std::vector<Vector3> projected_axis(const PlannedMeasurand& planned, const PlannedMember& member,
                                    std::span<const Vector3> ends, const Trial& trial) {
  const ScanRules& rules = planned.rules;
  Vector3 start = ends[member.open_end];
  Vector3 way = (start - ends[1 - member.open_end]).normalized();
  if (rules.projected_from != no_index) {
    const Surface plane = trial.element(rules.projected_from);
    if (way.dot(plane.axis) < 0) way = -way;
    start -= signed_distance(plane, start) / way.dot(plane.axis) * way;
  }
  return {start, start + rules.projected * way};
}

}  // namespace

std::vector<Vector3> ring_centres(std::size_t patch, Trial& trial) {
  const Surface& element = trial.part().estimates[trial.plan().patches[patch].nominal.face].value().surface;
  const Eigen::Matrix<double, 2, 3> flatten = frame_about(element.axis).topRows<2>();
  const auto& [grid, heights] = trial.grid(patch);
  std::vector<Vector3> centres;
  for (const Piece& ring : grid.rows) {
    if (!is_whole_ring(ring, grid)) continue;
    NormalEquations<3> circle;
    for (const Eigen::Index i : ring) {
      const Vector2 normal = flatten * grid.normals[i];
      circle.add({normal.x(), normal.y(), 1}, heights[i]);
    }
    const Vector3 shift = flatten.transpose() * (circle.hessian.inverse() * circle.gradient).head<2>();
    centres.emplace_back(anchored_near(element, grid.feet[ring.front()]).point + shift);
  }
  return centres;
}

std::vector<Vector3> centre_points(const PlannedMeasurand& planned, const PlannedMember& member,
                                   Trial& trial) {
  const ScanRules& rules = planned.rules;
  if (member.patches.size() == 2) return median_points(member, rules.association, trial);
  const std::size_t patch = member.patches.front();
  std::vector<Vector3> points = ends_of_axis(patch, trial);
  if (is_by_envelope(rules.association) && member.feature != no_index) {
    // An arc that holds no envelope keeps its least-squares axis.
    const std::optional<Surface> middle = middle_of_envelope(member, rules.association, trial);
    for (Vector3& point : points) point = middle ? anchored_near(*middle, point).point : point;
  }
  if (rules.projected > 0) return projected_axis(planned, member, points, trial);
  if (is_by_envelope(rules.association) || rules.association == Association::least_squares ||
      !has_axis(member.designed.type))
    return points;
  std::vector<Vector3> centres = ring_centres(patch, trial);
  const double near_enough =
      (points[1] - points[0]).norm() / (2 * std::max(trial.plan().patches[patch].rows, 2U) - 2);
  std::erase_if(points, [&](const Vector3& end) {
    return std::ranges::any_of(centres, [&](const Vector3& centre) {
      return std::abs((centre - end).dot(member.designed.axis)) < near_enough;
    });
  });
  centres.insert(centres.end(), points.begin(), points.end());
  return centres;
}

}  // namespace twinfleet::inline inspection
