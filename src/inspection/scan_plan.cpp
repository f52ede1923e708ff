#include "inspection/scan_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "inspection/measurement_key.hpp"
#include "inspection/opposed_points.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline inspection {
namespace {

/// The bends that a few rows of points seem to show say nothing of the edge bands beside them.
bool is_narrow(const PartModel& part, std::uint32_t group) {
  constexpr double widest = 0.04;  // Of the part's size.
  return std::ranges::none_of(std::span(part.faces).subspan(group), [&](const PartFace& face) {
    return face.group == group && face.width > widest * part.size;
  });
}

SampleLayout layout_for(const PartModel& part, const PlannedMeasurand& planned,
                        const NominalFeature& nominal) {
  using enum CharacteristicType;
  const CharacteristicType type = planned.measurand.characteristic.type;
  const ScanRules& rules = planned.rules;
  SampleLayout layout{.filter = rules.filter, .areas = rules.areas};
  layout.keeps_to_points = type == profile && rules.areas.empty() && is_narrow(part, nominal.face);
  if (is_flat(nominal) ? is_form(type) : type == width) layout.direction = rules.direction;
  if (is_flat(nominal) && type == line_profile && !parallel(rules.direction, nominal.surface.axis))
    layout.direction = rules.direction.cross(nominal.surface.axis).normalized();
  if (is_flat(nominal) && type == circular_runout)
    layout.pole = project(nominal.surface, datum_axis_of(planned.measurand)->surface.point);
  if (rules.size.section) {
    const Vector3 hair = 1e-4 * nominal.surface.axis;
    layout.areas = {{Area::Shape::between, {*rules.size.section - hair, *rules.size.section + hair}}};
  }
  return layout;
}

bool reads_pairs(const PlannedMeasurand& planned, const PlannedMember& member) {
  const ScanRules& rules = planned.rules;
  if (rules.association == Association::two_point || rules.association == Association::spherical) return true;
  return rules.of_centre && (member.patches.size() == 2 ||
                             (rules.by_boundary && is_form(planned.measurand.characteristic.type)));
}

/// The extremes of a surface cost the most, and scatter little from trial to trial beside their mean.
int trials_for(const PlannedMeasurand& planned) {
  const ScanRules& rules = planned.rules;
  if (!is_zone(planned.measurand.characteristic.type))
    return rules.association == Association::least_squares && rules.areas.empty() ? most_trials : few_trials;
  const bool of_axes = rules.of_centre && planned.members.front().patches.size() == 1 && !rules.by_boundary;
  return of_axes && rules.datums.empty() && rules.association == Association::least_squares ? most_trials
                                                                                            : few_trials;
}

}  // namespace

ScanPlan::ScanPlan(const PartModel& design, const Scanner& stated, const Filter& filter)
    : part(design),
      scanner(stated),
      twists(frame_of_part(part)),
      filter_(filter),
      index_(part.mesh.points, part.mesh.triangles) {}

std::size_t ScanPlan::patch_for(const NominalFeature& nominal, const SampleLayout& layout) {
  constexpr std::size_t most_samples = 600'000;
  for (std::size_t k = 0; k < patches.size(); ++k) {
    if (patches[k].nominal.face == nominal.face && patches[k].layout == layout) return k;
  }
  samples_ += patches.emplace_back(lay_out_samples(part, index_, nominal, layout)).samples.size();
  require_measurable(samples_ <= most_samples, "the plan's filters are too fine for so much surface",
                     "Give longer cutoffs, or split the plan.");
  require_measurable(layout.areas.empty() || !patches.back().samples.empty(),
                     fmt::format("its area holds nothing of face {}", nominal.face + 1),
                     "Give points on that face, in the CAD frame, or leave the face out.");
  return patches.size() - 1;
}

void ScanPlan::add_patches(PlannedMeasurand& planned) {
  auto nominal = planned.measurand.nominals.begin();
  for (const DatumRule& datum : planned.rules.datums) {
    for (std::size_t k = 0; k < datum.faces; ++k) {
      SampleLayout layout{filter_};
      if (!datum.targets.empty()) layout.areas = {datum.targets[k].area};
      planned.patches.push_back(patch_for(*nominal++, layout));
    }
  }
  for (; nominal != planned.measurand.nominals.end(); ++nominal)
    planned.patches.push_back(patch_for(*nominal, layout_for(part, planned, *nominal)));
}

void ScanPlan::add_datums(PlannedMeasurand& planned) {
  const std::vector<Datum> solvers = datums_of(planned.measurand, twists);
  auto first = planned.patches.begin();
  for (std::size_t k = 0; k < solvers.size(); ++k) {
    const DatumRule& rule = planned.rules.datums[k];
    const auto last = first + static_cast<std::ptrdiff_t>(rule.faces);
    const auto [known, fresh] =
        datums_by_key_.try_emplace(datums_key(planned.measurand, k + 1), datums.size());
    if (fresh)
      datums.push_back(
          {solvers[k], {first, last}, planned.last_datum, rule.criterion != DatumCriterion::least_squares});
    planned.last_datum = known->second;
    first = last;
  }
}

std::size_t ScanPlan::feature_for(const std::vector<std::size_t>& sides, double size) {
  const auto known = std::ranges::find(features, sides, &SizedFeature::patches);
  if (known != features.end()) return known - features.begin();
  pair_samples(patches, features.emplace_back(SizedFeature{sides, size}));
  return features.size() - 1;
}

PlannedMember ScanPlan::member_for(const PlannedMeasurand& planned, std::span<const std::size_t> nominals) {
  const Measurand& measurand = planned.measurand;
  const NominalFeature& first = measurand.nominals[nominals.front()];
  PlannedMember member{measurand.ids[nominals.front()].face, {}, first.surface};
  for (const std::size_t k : nominals) member.patches.push_back(planned.patches[k]);
  const SurfaceType type = first.surface.type;
  const double size = signed_size_of(measurand, nominals);
  if (nominals.size() == 2 && is_flat(first)) member.designed = offset(first.surface, -size / 2);
  if ((!is_zone(measurand.characteristic.type) || planned.rules.of_centre) &&
      (nominals.size() == 2 || type == SurfaceType::cylinder || type == SurfaceType::sphere)) {
    member.feature = feature_for(member.patches, size);
    if (reads_pairs(planned, member)) features[member.feature].needs_pairs = true;
  }
  member.joined = member.patches;
  for (const std::uint32_t face : planned.rules.size.together) {
    const NominalFeature nominal = nominal_feature_of(part, face);
    member.joined.push_back(patch_for(nominal, layout_for(part, planned, nominal)));
  }
  if (planned.rules.size.statistic != SizeStatistic::none &&
      planned.rules.association == Association::two_point) {
    std::vector<FaceId> others;
    for (const std::uint32_t face : planned.rules.size.together) others.push_back({0, face});
    if (nominals.size() == 2) others = in_opposed_pairs(part, others);
    for (std::size_t k = 0; k < others.size(); k += nominals.size()) {
      std::vector<std::size_t> sides;
      for (const FaceId id : std::span(others).subspan(k, nominals.size())) {
        const NominalFeature nominal = nominal_feature_of(part, id.face);
        sides.push_back(patch_for(nominal, layout_for(part, planned, nominal)));
      }
      const std::size_t feature = member.joined_features.emplace_back(feature_for(sides, size));
      features[feature].needs_pairs = true;
    }
  }
  if (planned.rules.projected > 0) {
    // A blind hole's mouth, or a pin's root; where both ends would do, the one at the primary datum.
    const auto rank_of = [&](std::size_t end) {
      const Vector3& point = first.corners[end].point;
      const bool blocked = first.surface.sense < 0 &&
                           index_.blocks(first.surface.point, (point - first.surface.point).normalized());
      return std::pair(blocked, std::abs(signed_distance(measurand.nominals.front().surface, point)));
    };
    member.open_end = rank_of(1) < rank_of(0) ? 1 : 0;
  }
  return member;
}

void ScanPlan::add(Measurand measurand) {
  const ScanRules rules = rules_of(measurand);
  PlannedMeasurand planned{std::move(measurand), rules};
  add_patches(planned);
  add_datums(planned);
  for (const auto& nominals : members_of(planned.measurand))
    planned.members.push_back(member_for(planned, nominals));
  const std::size_t group = rules.simultaneous == 0
                                ? groups.size()
                                : simultaneous_.try_emplace(rules.simultaneous, groups.size()).first->second;
  if (group == groups.size()) groups.push_back({{}, zone_freedom_of(planned.measurand, twists)});
  groups[group].measurands.push_back(measurands.size());
  groups[group].trials = std::min(groups[group].trials, trials_for(planned));
  measurands.push_back(std::move(planned));
}

void ScanPlan::prepare() {
  measured_patches = patches.size();
  if (std::isnan(scanner.uncertainty)) return;
  constexpr std::size_t most_witnesses = 6;
  std::vector<std::pair<double, std::uint32_t>> largest(part.faces.size(), {0.0, no_index});
  for (const PartFace& face : part.faces) {
    if (face.surface.type != SurfaceType::freeform)
      largest[face.group] = {largest[face.group].first - face.area, face.group};
  }
  std::ranges::sort(largest);
  samples_ = 0;
  for (std::size_t k = 0;
       k < std::min(most_witnesses, largest.size()) && largest[k].first < 0 && std::isnan(scanner.bias);
       ++k) {
    const NominalFeature nominal = nominal_feature_of(part, largest[k].second);
    if (!nominal.corners.empty() || !(is_flat(nominal) || has_axis(nominal.surface.type)))
      witnesses.push_back(patch_for(nominal, {}));
  }
  draws.resize(patches.size());
  for_each_index(patches.size(), 1,
                 [&](std::size_t k) { draws[k] = draw_errors(patches[k], scanner, twists.pivot); });
}

}  // namespace twinfleet::inline inspection
