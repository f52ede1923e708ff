#include "inspection/trial.hpp"

#include "metrology/datum_frame.hpp"

namespace twinfleet::inline inspection {

Trial::Trial(const ScanPlan& plan, const ScannedPart& part, int number, SolverStarts from)
    : starts(std::move(from)),
      plan_(plan),
      part_(part),
      number_(number),
      heights_(plan.patches.size()),
      points_(plan.patches.size()),
      frames_{{no_index, {}}} {}

MinimaxOptions Trial::solver() const {
  // A trial starts next to its answer, and is one of many.
  return number_ < 0 ? fine_solver : MinimaxOptions{1, 3e-5};
}

Surface Trial::element(std::uint32_t face) const {
  const std::uint32_t group = plan_.part.faces[face].group;
  const std::optional<SurfaceEstimate>& estimate = part_.estimates[group];
  if (!estimate) return plan_.part.faces[face].surface;
  const std::size_t patch = part_.first_patch[group];
  if (number_ < 0 || patch == no_index || !part_.shows(patch)) return estimate->surface;
  return stepped(estimate->surface, part_.errors[patch].steps.col(number_));
}

Feature Trial::feature(const NominalFeature& nominal) const {
  if (!is_flat(nominal))
    return feature_of(nominal, [&](std::uint32_t face) { return element_of(element(face)); });
  const Element plane = element_of(element(nominal.face));
  return {plane, piercing(nominal.surface.point, nominal.surface.axis, plane.point, plane.axis), {}, {}};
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
  if (points_[patch].empty()) points_[patch] = part_.filtered[patch].lifted(heights(patch));
  return points_[patch];
}

std::vector<Vector3> Trial::points_on_element(std::size_t patch) const {
  const Surface fitted = element(plan_.patches[patch].nominal.face);
  const FilteredFace& filtered = part_.filtered[patch];
  std::vector<Vector3> points(filtered.feet.begin(), filtered.feet.begin() + filtered.at_samples);
  for (Vector3& point : points) point = project(fitted, point);
  return points;
}

std::pair<const HeightGrid&, const Eigen::VectorXd&> Trial::grid(std::size_t patch) {
  const FilteredFace& filtered = part_.filtered[patch];
  if (number_ == as_scanned) return {filtered.finest(), filtered.finest().heights};
  return {filtered, heights(patch)};
}

ZoneTarget Trial::target(std::size_t patch, double more) {
  const FilteredFace& filtered = part_.filtered[patch];
  ZoneTarget target{offset(plan_.patches[patch].nominal.surface, more), points(patch)};
  target.areas = std::span(filtered.areas).first(target.points.size());
  if (target.surface.type != SurfaceType::freeform) return target;
  std::vector<Surface>& tangents = tangents_[{patch, more}];
  for (std::size_t i = tangents.size(); i < target.points.size(); ++i)
    tangents.push_back(
        {SurfaceType::plane, filtered.feet[i] + more * filtered.normals[i], filtered.normals[i]});
  target.tangents = tangents;
  return target;
}

std::vector<OpposedPair> Trial::pairs(std::size_t feature) {
  const OpposedPoints& opposed = part_.opposed[feature];
  if (number_ == as_scanned) return opposed.pairs;
  const std::vector<std::size_t>& patches = plan_.features[feature].patches;
  std::vector pairs(opposed.pairs.begin(),
                    opposed.pairs.begin() + static_cast<std::ptrdiff_t>(opposed.at_samples));
  if (pairs.empty()) return pairs;
  const auto change_of = [&](std::size_t patch) -> Eigen::VectorXd {
    return heights(patch) - part_.filtered[patch].heights.head(part_.filtered[patch].leading);
  };
  const Eigen::VectorXd near = change_of(patches.front());
  const Eigen::VectorXd far = change_of(patches.back());
  for (OpposedPair& pair : pairs) {
    pair.size += near[pair.near] + far[pair.far];
    pair.middle += (near[pair.near] - far[pair.far]) / 2 * pair.normal;
  }
  return pairs;
}

const ZoneFit& Trial::envelope(const std::vector<std::size_t>& patches, EnvelopeRule rule) {
  const auto [entry, fresh] = envelopes_.try_emplace({patches, rule});
  if (!fresh) return entry->second;
  std::vector<ZoneTarget> targets;
  Vector3 middle = Vector3::Zero();
  for (const std::size_t patch : patches) {
    targets.emplace_back(target(patch)).side = rule.side;
    middle += targets.back().surface.point / static_cast<double>(patches.size());
  }
  const auto [start, first] = starts.envelopes.try_emplace(entry->first);
  if (first) {
    const NominalFeature& nominal = plan_.patches[patches.front()].nominal;
    const FramedFeature plain{&nominal.surface, feature(nominal)};
    start->second = pose_of(design_from_made({&plain, 1}));
  }
  entry->second = fit_zone(targets, start->second,
                           {rule.rule, full_freedom(), {middle, plan_.twists.lever}, true, solver()});
  start->second = entry->second.design_from_points;
  return entry->second;
}

/// What the scan missed of a datum feature may stand higher than what it saw, and lift or tilt the datum.
std::vector<Vector3> Trial::with_unseen_form(std::size_t patch) {
  const FilteredFace& filtered = part_.filtered[patch];
  const FaceDraws& draws = plan_.draws[patch];
  // Another trial's draws are as good as new ones.
  const FormModes amounts = part_.errors[patch].unseen_form *
                            draws.bias.col((number_ + most_trials / 2) % most_trials).cast<double>();
  Eigen::VectorXd moved = heights(patch);
  for (Eigen::Index i = 0; i < moved.size(); ++i)
    moved[i] += draws.modes.row(filtered.samples[i]).dot(amounts);
  return filtered.lifted(moved);
}

const Pose& Trial::design_from_part(std::size_t datum) {
  if (const auto known = frames_.find(datum); known != frames_.end()) return known->second;
  const PlannedDatum& planned = plan_.datums[datum];
  std::vector<ZoneTarget> faces;
  std::vector<Surface> elements;
  std::vector<std::vector<Vector3>> changed(planned.patches.size());
  std::vector<std::vector<double>> areas(planned.patches.size());
  for (std::size_t k = 0; k < planned.patches.size(); ++k) {
    const std::size_t patch = planned.patches[k];
    ZoneTarget& face = faces.emplace_back(target(patch));
    elements.push_back(element(plan_.patches[patch].nominal.face));
    if (number_ >= 0 && part_.errors[patch].unseen_form > 0)
      face.points = changed[k] = with_unseen_form(patch);
    if (planned.patches.size() == 1) continue;
    for (const double share : face.areas) areas[k].push_back(share * plan_.patches[patch].area);
    face.areas = areas[k];
  }
  const Pose before = design_from_part(planned.before);
  return frames_[datum] =
             planned.solver.align(std::move(faces), elements, before, starts.datums[datum], solver());
}

}  // namespace twinfleet::inline inspection
