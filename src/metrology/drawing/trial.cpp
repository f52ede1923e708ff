#include "metrology/drawing/trial.hpp"

#include <algorithm>

namespace twinfleet {

Trial::Trial(const ScanPlan& plan, const ScannedPart& part, int number)
    : plan_(plan),
      part_(part),
      number_(number),
      heights_(plan.patches.size()),
      points_(plan.patches.size()),
      frames_(plan.frames.size()) {}

MinimaxOptions Trial::solver() const {
  // A trial starts next to its answer, and is one of many.
  return number_ < 0 ? MinimaxOptions{40, 1e-6} : MinimaxOptions{1, 1e-4};
}

Surface Trial::element(std::uint32_t face) const {
  const std::uint32_t group = plan_.part.faces[face].group;
  const std::optional<SurfaceEstimate>& estimate = part_.estimates[group];
  if (!estimate) return plan_.part.faces[face].surface;
  const std::size_t patch = part_.first_patch[group];
  if (number_ < 0 || patch == no_index || !part_.shows(patch)) return estimate->surface;
  return stepped(estimate->surface, part_.errors[patch].steps.col(number_));
}

Feature Trial::feature(const Extent& extent) const {
  if (!is_flat(extent))
    return feature_of(extent, [&](std::uint32_t face) { return element_of(element(face)); });
  const Element plane = element_of(element(extent.face));
  return {plane, piercing(extent.surface.point, extent.surface.axis, plane.point, plane.axis), {}, {}};
}

const Eigen::VectorXd& Trial::heights(std::size_t patch) {
  if (number_ == as_scanned) return part_.filtered[patch].heights;
  const FaceErrors& errors = part_.errors[patch];
  if (number_ == as_taken) return errors.truth;
  if (heights_[patch].size() == 0)
    heights_[patch] = errors.truth + errors.heights.col(number_).cast<double>();
  return heights_[patch];
}

std::span<const Vector3> Trial::points(std::size_t patch) {
  std::vector<Vector3>& points = points_[patch];
  if (!points.empty()) return points;
  const FilteredFace& filtered = part_.filtered[patch];
  const Eigen::VectorXd& over_feet = heights(patch);
  points = filtered.feet;
  for (Eigen::Index i = 0; i < over_feet.size(); ++i) points[i] += over_feet[i] * filtered.normals[i];
  return points;
}

std::vector<Vector3> Trial::points_on_element(std::size_t patch) const {
  const Surface fitted = element(plan_.patches[patch].extent.face);
  std::vector<Vector3> points = part_.filtered[patch].feet;
  for (Vector3& point : points) point = project(fitted, point);
  return points;
}

const std::optional<Envelope>& Trial::envelope(std::size_t patch, Association association) {
  const auto [entry, fresh] = envelopes_.try_emplace({patch, association});
  if (fresh) {
    const Surface start = element(plan_.patches[patch].extent.face);
    entry->second = envelope_of(points(patch), start, association, parameters_of(start.type), solver());
  }
  return entry->second;
}

void Trial::associate(const PlannedDatum& datum, std::vector<FramedFeature>& framed) {
  const std::size_t first = framed.size();
  for (const std::size_t patch : datum.framing) {
    const Extent& extent = plan_.patches[patch].extent;
    framed.push_back({&extent.surface, feature(extent)});
  }
  if (datum.patches.size() == 1 && !datum.contacting) return;

  std::vector<ZoneTarget> targets;
  bool held = datum.sized;
  for (const std::size_t patch : datum.patches) {
    const SitedFace& face = plan_.patches[patch];
    Surface designed = face.extent.surface;
    if (designed.type != SurfaceType::plane) {
      // At its own size, so that several all touch.
      const Surface made = anchored_near(element(face.extent.face), designed.point);
      std::tie(designed.radius, designed.angle) = std::pair(made.radius, made.angle);
      held = held && datum.contacting && designed.type != SurfaceType::cone &&
             envelope(patch, Association::mating);
    }
    const double area = face.area * part_.filtered[patch].seen;
    targets.push_back({.surface = designed,
                       .points = points(patch),
                       .weight = area / static_cast<double>(points(patch).size())});
  }
  const ZoneRule rule = !datum.contacting ? ZoneRule::least_squares
                        : held            ? ZoneRule::outside
                                          : ZoneRule::narrowest;
  const MinimaxOptions twice{solver().passes + 1, solver().precision};
  const ZoneFit fit = fit_zone(targets, pose_of(design_from_made(framed)),
                               {rule, datum.freedom, plan_.twists, datum.sized, twice});
  // A plane rests on the highest points of its narrowest zone.
  const double lift = datum.contacting && !datum.sized ? std::ranges::max(fit.misses) : 0;
  for (FramedFeature& feature : std::span(framed).subspan(first)) {
    const Surface made = moved(fit.design_from_points.inverse(), offset(*feature.designed, lift));
    feature.made = {element_of(made), made.point, {}, {}};
  }
}

const Pose& Trial::design_from_part(std::size_t frame) {
  std::optional<Pose>& pose = frames_[frame];
  if (pose) return *pose;
  std::vector<FramedFeature> framed;
  for (const PlannedDatum& datum : plan_.frames[frame].datums) associate(datum, framed);
  return pose.emplace(pose_of(design_from_made(framed)));
}

}  // namespace twinfleet
