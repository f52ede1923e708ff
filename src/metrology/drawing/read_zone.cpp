#include "metrology/drawing/read_zone.hpp"

#include <algorithm>
#include <deque>

#include "metrology/drawing/centres.hpp"
#include "metrology/drawing/sections.hpp"

namespace twinfleet {
namespace {

double read_size(const PlannedGauge& planned, Trial& trial) {
  const Association association = planned.rules.association;
  if (association == Association::least_squares) {
    const auto source = [&](std::uint32_t /*component*/, const Extent& extent) {
      return trial.feature(extent);
    };
    return read_gauge(planned.gauge, source).value.value();
  }
  const double size = std::abs(signed_size(planned.members.front(), association, trial));
  return planned.gauge.characteristic.type == CharacteristicType::radius ? size / 2 : size;
}

/// The size that would mate, or for the least material its opposite.
double relief_of(const PlannedGauge& planned, const PlannedMember& member, Trial& trial) {
  if (planned.rules.material == MaterialCondition::regardless) return 0;
  const bool most = planned.rules.material == MaterialCondition::maximum;
  const Association inside = member.size > 0 ? Association::inscribed : Association::circumscribed;
  const bool plain = planned.rules.association == Association::least_squares;
  const double size = signed_size(member,
                                  plain  ? Association::least_squares
                                  : most ? Association::mating
                                         : inside,
                                  trial);
  return most ? -size : size;
}

/// A position between two planes counts only across them.
Matrix3 directions_missed(const PlannedGauge& planned, const PlannedMember& member) {
  if (!planned.rules.of_centre || member.patches.size() == 2) return Matrix3::Zero();
  const Vector3& direction = planned.rules.direction;
  return direction.isZero() ? directions_located_by(member.designed)
                            : Matrix3(direction * direction.transpose());
}

class ZoneReader {
 public:
  ZoneReader(const PlannedGauge& planned, Trial& trial) : planned_(planned), trial_(trial) {}

  /// Returns whether it has points.
  bool add(const PlannedMember& member, double relief) {
    const CharacteristicType type = planned_.gauge.characteristic.type;
    const ScanRules& rules = planned_.rules;
    const std::size_t patch = member.patches.front();
    ZoneTarget target{member.designed, {}, directions_missed(planned_, member), {}, relief / 2};
    if (rules.of_centre) {
      target.points = points_.emplace_back(centre_points(planned_, member, trial_));
    } else if (rules.association == Association::least_squares && !is_form(type) && member.tangents.empty()) {
      target.points = points_.emplace_back(trial_.points_on_element(patch));
    } else {
      target.points = trial_.points(patch);
    }
    if (!member.tangents.empty()) {
      std::vector<Surface>& tangents = tangents_.emplace_back();
      for (const std::uint32_t site : trial_.part().filtered[patch].sites)
        tangents.push_back(offset(member.tangents[site], rules.middle));
      target.tangents = tangents;
    }
    target.surface = offset(target.surface, rules.middle);
    if (!target.points.empty()) targets_.push_back(target);
    return !target.points.empty();
  }

  /// The width of the zone for each that was added.
  std::vector<double> widths(Pose& settled) {
    if (targets_.empty()) return {};
    const CharacteristicType type = planned_.gauge.characteristic.type;
    const Pose& frame = trial_.design_from_part(planned_.frame);
    const bool plain = is_form(type) && planned_.rules.association == Association::least_squares;
    const ZoneOptions options{plain ? ZoneRule::least_squares : ZoneRule::narrowest,
                              is_runout(type) ? Freedom(6, 0) : planned_.freedom, trial_.plan().twists,
                              is_form(type) && targets_.front().surface.type != SurfaceType::plane,
                              trial_.solver()};
    const double first = targets_.front().allowance;
    for (ZoneTarget& target : targets_) target.allowance -= first;
    ZoneFit fit = fit_zone(targets_, settled * frame, options);
    settled = fit.design_from_points * frame.inverse();
    if (is_runout(type) || (plain && targets_.size() == 1)) return fit.ranges;
    for (double& miss : fit.misses) miss *= 2;
    return fit.misses;
  }

 private:
  const PlannedGauge& planned_;
  Trial& trial_;
  std::vector<ZoneTarget> targets_;
  std::deque<std::vector<Vector3>> points_;
  std::deque<std::vector<Surface>> tangents_;
};

/// For a zone that holds piece by piece.
std::optional<double> read_in_sections(const PlannedGauge& planned, Trial& trial) {
  using enum CharacteristicType;
  const CharacteristicType type = planned.gauge.characteristic.type;
  const PlannedMember& member = planned.members.front();
  if (type == circular_runout) return widest_runout(planned, member.patches.front(), trial);
  if (type == straightness && planned.rules.of_centre)
    return straightness_of_axis(planned, member.patches.front(), trial);
  if (type == straightness || (type == roundness && has_axis(member.designed.type)) || planned.rules.per > 0)
    return widest_section(planned, member.patches.front(), trial);
  return std::nullopt;
}

}  // namespace

std::vector<MemberValue> read_scanned(const PlannedGauge& planned, Trial& trial, Pose& settled) {
  const auto are_shown = [&](std::span<const std::size_t> patches) {
    return std::ranges::all_of(patches, [&](std::size_t patch) { return trial.part().shows(patch); });
  };
  std::vector<MemberValue> values(planned.members.size());
  if (!is_zone(planned.gauge.characteristic.type)) {
    if (are_shown(planned.patches)) values[0].value = read_size(planned, trial);
    return values;
  }
  ZoneReader reader(planned, trial);
  std::vector<std::size_t> added;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const PlannedMember& member = planned.members[k];
    if (!are_shown(member.patches)) continue;
    values[k].relief = relief_of(planned, member, trial);
    if (std::isnan(values[k].relief)) continue;
    if (const std::optional<double> widest = read_in_sections(planned, trial)) {
      values[k].value = *widest;
    } else if (reader.add(member, values[k].relief)) {
      added.push_back(k);
    }
  }
  const std::vector<double> widths = reader.widths(settled);
  for (std::size_t k = 0; k < added.size(); ++k) values[added[k]].value = widths[k];
  return values;
}

}  // namespace twinfleet
