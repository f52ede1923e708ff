#include "inspection/measure_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "inspection/between.hpp"
#include "inspection/read_zone.hpp"
#include "inspection/sizes.hpp"
#include "inspection/uncertainty.hpp"

namespace twinfleet::inline inspection {
namespace {

// An extreme may lie in what was not seen. An axis or an envelope is less easily upset, and for a datum or a
// two-point size the uncertainty allows for it.
constexpr double least_seen_of_surface = 0.8;
constexpr double least_seen_of_axis = 0.5;
constexpr double least_seen_of_datum = 0.25;

void add_features(const ScanPlan& plan, ScannedPart& part) {
  part.first_patch.assign(plan.part.faces.size(), no_index);
  part.blurred.resize(plan.part.faces.size());
  part.most_blur.resize(plan.part.faces.size());
  // One that covers the whole face, if there is one.
  for (const bool whole : {false, true}) {
    for (std::size_t k = plan.patches.size(); k-- > 0;) {
      if (plan.patches[k].areas.empty() == whole && k < plan.measured_patches)
        part.first_patch[plan.patches[k].nominal.face] = k;
    }
  }
  const auto are_fitted = [&](const SizedFeature& feature) {
    return std::ranges::all_of(feature.patches, [&](std::size_t patch) {
      return part.shows(patch) && part.estimates[plan.patches[patch].nominal.face];
    });
  };
  for (const SizedFeature& feature : plan.features) {
    const std::size_t patch = feature.patches.front();
    part.held.push_back(are_fitted(feature) &&
                        (feature.patches.size() == 2 ? is_flat(plan.patches[patch].nominal)
                                                     : holds_envelope(part.filtered[patch].normals,
                                                                      plan.patches[patch].nominal.surface)));
  }
  part.opposed.resize(plan.features.size());
  for_each_index(plan.features.size(), 1, [&](std::size_t k) {
    const SizedFeature& feature = plan.features[k];
    if (!feature.needs_pairs || !are_fitted(feature)) return;
    const auto side = [&](std::size_t patch) {
      return ScannedSide{plan.patches[patch], part.filtered[patch],
                         part.estimates[plan.patches[patch].nominal.face].value().surface};
    };
    part.opposed[k] =
        opposed_points_of(feature, {side(feature.patches.front()), side(feature.patches.back())});
  });
}

/// Says of each value what it rests on.
class Describer {
 public:
  Describer(const ScanPlan& plan, const ScannedPart& part) : plan_(plan), part_(part) {}

  /// Empty if its datums were all seen.
  [[nodiscard]] std::string why_no_datums(const PlannedMeasurand& planned) const {
    for (const std::size_t patch : datum_patches(planned)) {
      const bool is_target = !plan_.patches[patch].areas.empty();
      if (!part_.shows(patch) || (!is_target && !part_.estimates[face_of(patch)]))
        return "datum " + why_unmeasured(patch);
    }
    return "";
  }

  [[nodiscard]] Measurement describe(const PlannedMeasurand& planned, const PlannedMember& member,
                                     const MemberValue& value) const {
    Measurement measurement{.value = value.value,
                            .greatest = value.greatest,
                            .mating_size = value.mating_size,
                            .lowest = value.lowest,
                            .highest = value.highest};
    if (is_profile(planned.measurand.characteristic.type)) {
      measurement.area = plan_.patches[member.patches.front()].area;
      measurement.is_unresolved = is_unresolved(face_of(member.patches.front()));
    }
    if (const std::optional<std::size_t> patch = missing_patch(planned, member, plan_, part_)) {
      measurement.why_missing = measurement.is_unresolved
                                    ? fmt::format("face {} is under {:.2g} mm wide, too narrow for this scan",
                                                  face_of(*patch) + 1, part_.narrowest_face)
                                    : why_unmeasured(*patch);
      return measurement;
    }
    measurement.by_boundary = is_by_boundary(planned, member, part_);
    if (is_zone(planned.measurand.characteristic.type)) {
      cover_zone(planned, member, measurement);
    } else {
      cover_size(planned, member, measurement);
    }
    for (std::size_t k = planned.last_datum; k != no_index; k = plan_.datums[k].before) {
      if (plan_.datums[k].contacting) need(plan_.datums[k].patches, least_seen_of_datum, false, measurement);
    }
    if (std::isnan(measurement.value))
      measurement.why_missing =
          fmt::format("too little of face {} is there for this method{}", member.face + 1,
                      planned.rules.per.length > 0 ? ", or `per` is short for the filter" : "");
    return measurement;
  }

  /// Faces that share a zone move it for each other. The blur counts on either side of a zone or a size.
  [[nodiscard]] double blur_in(const PlannedMeasurand& planned) const {
    double most = 0;
    for (const PlannedMember& member : planned.members) {
      if (missing_patch(planned, member, plan_, part_)) continue;
      for (const std::size_t patch : member.joined) most = std::max(most, part_.most_blur[face_of(patch)]);
    }
    const bool of_elements = planned.rules.association == Association::least_squares &&
                             !is_form(planned.measurand.characteristic.type);
    return of_elements || planned.rules.of_centre ? 0 : 2 * most;
  }

  /// A boundary gives a rim's size and place, within what its own fit allows, and nothing of its form or
  /// tilt.
  void allow_for_boundaries(const PlannedMeasurand& planned, const PlannedMember& member,
                            Measurement& measurement) const {
    using enum CharacteristicType;
    const CharacteristicType type = planned.measurand.characteristic.type;
    const auto allow = [&](std::span<const std::size_t> patches, bool are_datums) {
      for (const std::size_t patch : patches) {
        const NominalFeature& nominal = plan_.patches[patch].nominal;
        const std::optional<SurfaceEstimate>& estimate = part_.estimates[nominal.face];
        if (part_.statuses[nominal.face] != FaceStatus::from_boundary || !estimate) continue;
        if (!are_datums && !has_trait(type, trait::by_rim))
          measurement.why_missing = fmt::format(
              "face {} is from-boundary, which gives only its size and its place", nominal.face + 1);
        const auto variances = estimate->covariance.diagonal();
        const bool of_size = !are_datums && (type == diameter || type == radius ||
                                             planned.rules.material != MaterialCondition::regardless);
        const double variance =
            is_flat(nominal) ? variances[parameter::shift_axis]
                             : variances.head<2>().sum() + (of_size ? variances[parameter::radius] : 0);
        widen(measurement, (type == diameter || is_zone(type) ? 2 : 1) * std::sqrt(variance));
      }
    };
    allow(datum_patches(planned), true);
    allow(is_zone(type) ? member.patches : planned.patches, false);
  }

  static void widen(Measurement& measurement, double uncertainty) {
    measurement.uncertainty = std::hypot(measurement.uncertainty, uncertainty);
    measurement.greatest_uncertainty = std::hypot(measurement.greatest_uncertainty, uncertainty);
  }

 private:
  [[nodiscard]] static std::span<const std::size_t> datum_patches(const PlannedMeasurand& planned) {
    return std::span(planned.patches).first(planned.measurand.characteristic.datums.size());
  }
  [[nodiscard]] std::uint32_t face_of(std::size_t patch) const { return plan_.patches[patch].nominal.face; }

  [[nodiscard]] bool is_unresolved(std::uint32_t group) const {
    return std::ranges::none_of(std::span(plan_.part.faces).subspan(group), [&](const PartFace& face) {
      return face.group == group && face.width >= part_.narrowest_face;
    });
  }

  [[nodiscard]] std::string why_unmeasured(std::size_t patch) const {
    const std::uint32_t face = face_of(patch);
    if (part_.statuses[face] == FaceStatus::from_boundary && part_.shows(patch))
      return fmt::format("face {} is from-boundary, which gives only its size and its place", face + 1);
    if (!part_.estimates[face]) return fmt::format("face {} is {}", face + 1, name_of(part_.statuses[face]));
    return plan_.patches[patch].areas.empty()
               ? fmt::format("face {} is {}", face + 1, name_of(FaceStatus::too_few_points))
               : fmt::format("face {} was not seen in its area", face + 1);
  }

  void need(std::span<const std::size_t> patches, double share, bool densely,
            Measurement& measurement) const {
    for (const std::size_t patch : patches) {
      const FilteredFace& filtered = part_.filtered[patch];
      measurement.seen = std::fmin(measurement.seen, std::min(1.0, filtered.seen));
      if (densely) measurement.widening = std::max(measurement.widening, filtered.widening);
      if (filtered.seen < share || (densely && filtered.widening > most_widening))
        measurement.partial = face_of(patch) + 1;
    }
  }

  void note_filter(const PlannedMember& member, Measurement& measurement) const {
    for (const std::size_t patch : member.joined)
      measurement.cutoff = std::max(measurement.cutoff, part_.filtered[patch].cutoff);
  }

  void cover_zone(const PlannedMeasurand& planned, const PlannedMember& member,
                  Measurement& measurement) const {
    const ScanRules& rules = planned.rules;
    const bool of_form = is_form(planned.measurand.characteristic.type);
    for (std::size_t k = 0; k < member.patches.size() && !rules.of_centre; ++k)
      measurement.surfaces.push_back(face_of(member.patches[k]));
    if (rules.association == Association::least_squares && !of_form &&
        member.designed.type != SurfaceType::freeform)
      return;
    const bool of_axis = rules.of_centre && !of_form && !measurement.by_boundary;
    need(member.patches, of_axis ? least_seen_of_axis : least_seen_of_surface, true, measurement);
    note_filter(member, measurement);
    if (rules.by_boundary && !measurement.by_boundary)
      measurement.remark = "by its axis and its least-squares size, since its points hold no gauge";
  }

  void cover_size(const PlannedMeasurand& planned, const PlannedMember& member,
                  Measurement& measurement) const {
    const ScanRules& rules = planned.rules;
    if (rules.association == Association::least_squares || member.feature == no_index) return;
    note_filter(member, measurement);
    if (rules.association != Association::two_point)
      return need(member.joined, least_seen_of_surface, true, measurement);
    const bool designed = plan_.features[member.feature].has_opposed_points;
    need(member.joined, 0, false, measurement);
    measurement.unseen = part_.opposed[member.feature].unseen / 2;
    measurement.by_least_squares = lacks_opposed_points(planned, part_);
    if (measurement.by_least_squares)
      measurement.remark = designed ? "least squares, since the scan shows no opposed points"
                                    : "least squares, since the feature has no opposed points";
    if (rules.size.envelope && designed &&
        (!part_.held[member.feature] || measurement.seen < least_seen_of_axis))
      measurement.lacks_envelope = true;
  }

  const ScanPlan& plan_;
  const ScannedPart& part_;
};

bool is_unframed(const PlannedMeasurand& planned) {
  const Characteristic& c = planned.measurand.characteristic;
  return c.datums.empty() && !planned.rules.floating && has_trait(c.type, trait::basic);
}

/// What the frame that the part was aligned in adds, where a value leans on that.
double uncertainty_of_frame(const PlannedMeasurand& planned, const ScanPlan& plan, bool on_targets) {
  if (on_targets && is_unframed(planned)) return 2 * plan.scanner.uncertainty;
  if (!is_between(planned.measurand.characteristic) || planned.rules.direction.isZero()) return 0;
  const Vector3 arm =
      planned.measurand.nominals.back().surface.point - planned.measurand.nominals.front().surface.point;
  return plan.scanner.uncertainty * arm.cross(planned.rules.direction).norm() / plan.twists.lever;
}

}  // namespace

PlanMeasurement measure_plan(const ScanPlan& plan, ScannedPart part, const MeasuringConditions& conditions) {
  add_features(plan, part);
  const Describer describer(plan, part);
  PlanMeasurement result{std::vector<std::vector<Measurement>>(plan.measurands.size())};
  std::vector<FramedGroup> framed;
  Trial as_scanned(plan, part, Trial::as_scanned);
  for (std::size_t group = 0; group < plan.groups.size(); ++group) {
    const std::vector<std::size_t>& measurands = plan.groups[group].measurands;
    const PlannedMeasurand& first = plan.measurands[measurands.front()];
    const std::string why_missing = describer.why_no_datums(first);
    for (const std::size_t g : measurands)
      result.measurands[g].assign(plan.measurands[g].members.size(), {.why_missing = why_missing});
    if (!why_missing.empty()) continue;
    framed.push_back({group, conditions.on_targets && is_unframed(first) ? ZoneFreedom{Freedom(6, 0)}
                                                                         : plan.groups[group].zone});
    const GroupValues values = read_group(group, framed.back().zone, as_scanned);
    for (std::size_t g = 0; g < measurands.size(); ++g) {
      const PlannedMeasurand& planned = plan.measurands[measurands[g]];
      for (std::size_t k = 0; k < planned.members.size(); ++k)
        result.measurands[measurands[g]][k] = describer.describe(planned, planned.members[k], values[g][k]);
    }
  }
  if (!plan.draws.empty()) {
    result.waviness = usual_waviness(plan, part);
    result.sizes = split_uncertainty(plan.scanner, result.waviness);
    std::tie(result.sizes.scale, result.sizes.centre) =
        std::pair(conditions.scale_uncertainty, plan.twists.pivot);
    add_uncertainties(plan, framed, result.sizes, as_scanned.starts, part, result.measurands);
  }
  for (std::size_t g = 0; g < plan.measurands.size(); ++g) {
    const PlannedMeasurand& planned = plan.measurands[g];
    const double blur = describer.blur_in(planned);
    for (std::size_t k = 0; k < planned.members.size(); ++k) {
      Measurement& measurement = result.measurands[g][k];
      if (!measurement.why_missing.empty()) continue;
      measurement.blur = blur;
      measurement.on_alignment = conditions.on_targets && is_unframed(planned);
      describer.allow_for_boundaries(planned, planned.members[k], measurement);
      Describer::widen(measurement, uncertainty_of_frame(planned, plan, conditions.on_targets));
      // With no opposed points, what was not seen may lie to either side of what was.
      if (!is_zone(planned.measurand.characteristic.type) && lacks_opposed_points(planned, part)) {
        measurement.uncertainty += measurement.unseen;
        measurement.greatest_uncertainty += std::exchange(measurement.unseen, 0);
      }
    }
  }
  return result;
}

}  // namespace twinfleet::inline inspection
