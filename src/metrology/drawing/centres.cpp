#include "metrology/drawing/centres.hpp"

#include <algorithm>

namespace twinfleet {
namespace {

/// Both sides of a slot or a wall, fitted as a pair of parallel planes.
ZoneFit fit_sides(const PlannedMember& member, Association association, Trial& trial) {
  const ScanPlan& plan = trial.plan();
  std::vector<ZoneTarget> targets;
  for (const std::size_t patch : member.patches)
    targets.push_back({plan.patches[patch].extent.surface, trial.points(patch)});
  const bool outside =
      association == Association::mating || (association == Association::circumscribed) == (member.size > 0);
  const ZoneRule rule = association == Association::minimum_zone ? ZoneRule::narrowest
                        : outside                                ? ZoneRule::outside
                                                                 : ZoneRule::inside;
  const Extent& first = plan.patches[member.patches[0]].extent;
  const FramedFeature side{&first.surface, trial.feature(first)};
  return fit_zone(
      targets, pose_of(design_from_made({&side, 1})),
      {rule, full_freedom(), plan.twists, true, {trial.solver().passes + 2, trial.solver().precision}});
}

std::vector<Vector3> median_points(const PlannedMember& member, Association association, Trial& trial) {
  const ScanPlan& plan = trial.plan();
  const FilteredFace& near = trial.part().filtered[member.patches[0]];
  const FilteredFace& far = trial.part().filtered[member.patches[1]];
  const bool any_facing =
      std::ranges::any_of(near.sites, [&](std::uint32_t site) { return member.facing[site] != no_index; });
  const bool extracted = association == Association::extracted && any_facing;
  std::array<Surface, 2> sides;
  for (std::size_t k = 0; k < 2; ++k) {
    const std::uint32_t face = plan.patches[member.patches[k]].extent.face;
    sides.at(k) = extracted ? trial.part().estimates[face].value().surface : trial.element(face);
  }
  if (association != Association::extracted && association != Association::least_squares) {
    const Surface middle =
        moved(fit_sides(member, association, trial).design_from_points.inverse(), member.designed);
    sides = {middle, middle};
  }
  std::vector<Vector3> points;
  for (std::size_t i = 0; i < near.sites.size(); ++i) {
    const std::uint32_t facing = member.facing[near.sites[i]];
    if (facing == no_index && any_facing) continue;
    Vector3 point = project(sides[0], near.feet[i]);
    Vector3 across = project(sides[1], point);
    const auto found = std::ranges::lower_bound(far.sites, facing);
    if (extracted && found != far.sites.end() && *found == facing) {
      point += trial.heights(member.patches[0])[static_cast<Eigen::Index>(i)] * sides[0].axis;
      across += trial.heights(member.patches[1])[found - far.sites.begin()] * sides[1].axis;
    }
    points.emplace_back((point + across) / 2);
  }
  return points;
}

}  // namespace

std::vector<std::vector<Eigen::Index>> sites_by(std::uint32_t Site::*line, const SitedFace& face,
                                                const FilteredFace& filtered) {
  std::vector<std::vector<Eigen::Index>> lines(line == &Site::row ? face.rows : face.columns);
  for (std::vector<Eigen::Index>& sites : lines) sites.reserve(filtered.sites.size() / lines.size() + 1);
  for (Eigen::Index i = 0; i < std::ssize(filtered.sites); ++i) {
    if (const std::uint32_t which = face.sites[filtered.sites[i]].*line; which != no_index)
      lines[which].push_back(i);
  }
  return lines;
}

std::vector<Vector3> ring_centres(std::size_t patch, Trial& trial) {
  const SitedFace& face = trial.plan().patches[patch];
  const FilteredFace& filtered = trial.part().filtered[patch];
  const Surface& element = trial.part().estimates[face.extent.face].value().surface;
  const Eigen::Matrix<double, 2, 3> flatten = frame_about(element.axis).topRows<2>();
  const Eigen::VectorXd& heights = trial.heights(patch);
  std::vector<Vector3> centres;
  for (const std::vector<Eigen::Index>& ring : sites_by(&Site::row, face, filtered)) {
    // Less than two thirds of a circle hold its centre badly.
    if (3 * ring.size() < 2 * std::size_t{face.columns}) continue;
    NormalEquations<3> circle;
    for (const Eigen::Index i : ring) {
      const Vector2 normal = flatten * filtered.normals[i];
      circle.add({normal.x(), normal.y(), 1}, heights[i]);
    }
    const Vector3 shift = flatten.transpose() * (circle.hessian.inverse() * circle.gradient).head<2>();
    centres.emplace_back(anchored_near(element, filtered.feet[ring.front()]).point + shift);
  }
  return centres;
}

std::vector<Vector3> centre_points(const PlannedGauge& planned, const PlannedMember& member, Trial& trial) {
  const ScanRules& rules = planned.rules;
  if (member.patches.size() == 2) return median_points(member, rules.association, trial);
  const std::size_t patch = member.patches.front();
  const SitedFace& face = trial.plan().patches[patch];
  const Feature feature = trial.feature(face.extent);
  std::vector<Vector3> points;
  for (const Vec& point : feature.points) points.push_back(point.value());
  if (rules.association != Association::extracted && rules.association != Association::least_squares) {
    const std::optional<Envelope>& envelope = trial.envelope(patch, rules.association);
    if (!envelope) return {};
    for (Vector3& point : points) point = anchored_near(envelope->surface, point).point;
  }
  if (rules.projected > 0) {
    const Vector3 end = points[member.open_end];
    return {end, end + rules.projected * (end - points[1 - member.open_end]).normalized()};
  }
  if (rules.association != Association::extracted || !has_axis(member.designed.type)) return points;
  std::vector<Vector3> centres = ring_centres(patch, trial);
  const double near_enough = (points[1] - points[0]).norm() / (2 * std::max(face.rows, 2U) - 2);
  std::erase_if(points, [&](const Vector3& end) {
    return std::ranges::any_of(centres, [&](const Vector3& centre) {
      return std::abs((centre - end).dot(member.designed.axis)) < near_enough;
    });
  });
  centres.insert(centres.end(), points.begin(), points.end());
  return centres;
}

double signed_size(const PlannedMember& member, Association association, Trial& trial) {
  const std::size_t patch = member.patches.front();
  const Surface first = trial.element(trial.plan().patches[patch].extent.face);
  if (member.patches.size() == 2) {
    if (association != Association::least_squares)
      return member.size + 2 * fit_sides(member, association, trial).growth;
    return -signed_distance(first,
                            trial.feature(trial.plan().patches[member.patches[1]].extent).centre.value());
  }
  if (association == Association::least_squares) return 2 * first.sense * first.radius;
  const std::optional<Envelope>& envelope = trial.envelope(patch, association);
  return envelope ? 2 * first.sense * envelope->surface.radius : unknown;
}

}  // namespace twinfleet
