#include "inspection/read_zone.hpp"

#include <algorithm>
#include <deque>

#include "inspection/centres.hpp"
#include "inspection/sections.hpp"
#include "inspection/sizes.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet::inline inspection {
namespace {

/// A position between two planes counts only across them.
Matrix3 toleranced_directions(const PlannedMeasurand& planned, const PlannedMember& member) {
  if (member.patches.size() == 2) return Matrix3::Zero();
  const Vector3& direction = planned.rules.direction;
  return direction.isZero() ? directions_located_by(member.designed)
                            : Matrix3(direction * direction.transpose());
}

/// Fits the zones of a group's members as one body. Ideal faces need no fit: see `evaluate_measurand`.
class ZoneReader {
 public:
  ZoneReader(std::size_t group, const ZoneFreedom& zone, Trial& trial)
      : group_(group),
        zone_(zone),
        trial_(trial),
        first_(trial.plan().measurands[trial.plan().groups[group].measurands[0]]) {}

  /// `value` has the member's mating size, and gets its value from `finish`.
  void add(const PlannedMeasurand& planned, std::size_t index, int owner, MemberValue& value) {
    const PlannedMember& member = planned.members[index];
    const ScanRules& rules = planned.rules;
    Entry entry{.value = &value,
                .first = targets_.size(),
                .is_profile = planned.measurand.characteristic.type == CharacteristicType::profile,
                .middle = rules.middle};
    double mating_size = value.mating_size;
    if (is_by_boundary(planned, member, trial_.part())) {
      for (const std::size_t patch : member.patches)
        targets_.emplace_back(trial_.target(patch)).side = side_of(rules.material);
      mating_size = -side_of(rules.material) * trial_.plan().features[member.feature].size;
      entry.base = value.mating_size - mating_size;
    } else {
      const ZoneTarget target =
          rules.of_centre ? centre_target(planned, member) : surface_target(planned, member);
      if (target.points.empty()) return;
      targets_.push_back(target);
    }
    entry.last = targets_.size();
    for (std::size_t k = entry.first; k < entry.last; ++k) {
      targets_[k].allowance = (mating_size + (rules.rooms.empty() ? 0 : rules.rooms[index])) / 2;
      targets_[k].owner = owner;
    }
    entries_.push_back(entry);
  }

  void finish() {
    if (targets_.empty()) return;
    const CharacteristicType type = first_.measurand.characteristic.type;
    const bool plain = is_form(type) && first_.rules.association == Association::least_squares;
    const ZoneOptions options{
        plain ? ZoneRule::least_squares : ZoneRule::narrowest,
        zone_.freedom,
        trial_.plan().twists,
        is_form(type) && !first_.rules.of_centre && targets_[0].surface.type != SurfaceType::plane,
        trial_.solver(),
        zone_.floats};
    const std::size_t members = targets_.size();
    const Pose& frame = trial_.design_from_part(first_.last_datum);
    Pose& settled = trial_.starts.zones[group_];
    if (zone_.datums_shift) add_datum_features(frame);
    ZoneFit fit = fit_zone(targets_, settled * frame, options);
    settled = fit.design_from_points * frame.inverse();
    if (type == CharacteristicType::line_profile && !first_.rules.direction.isZero())
      fit.max_residuals = max_residuals_in_sections(members, fit.design_from_points, options);
    for (const Entry& entry : entries_) {
      const double worst =
          *std::max_element(&fit.max_residuals[entry.first], fit.max_residuals.data() + entry.last);
      entry.value->value =
          is_runout(type) || (plain && members == 1) ? fit.ranges[entry.first] : entry.base + 2 * worst;
      if (entry.is_profile && trial_.is_as_scanned()) add_extremes(entry, fit);
    }
  }

 private:
  /// A member's targets.
  struct Entry {
    MemberValue* value;
    std::size_t first;
    std::size_t last = 0;
    double base = 0;
    bool is_profile = false;
    double middle = 0;  ///< Of an unequal profile.
  };

  void add_extremes(const Entry& entry, const ZoneFit& fit) const {
    const ZoneTarget& target = targets_[entry.first];
    for (std::size_t i = 0; i < target.points.size(); ++i) {
      const double height =
          target.foot_of(i, fit.design_from_points * target.points[i] + fit.shift).distance + entry.middle;
      entry.value->lowest = std::fmin(entry.value->lowest, height);
      entry.value->highest = std::fmax(entry.value->highest, height);
    }
  }

  /// ASME's concentricity holds the midpoints of opposed points, on diameters through the datum axis.
  ZoneTarget centre_target(const PlannedMeasurand& planned, const PlannedMember& member) {
    if (planned.rules.association != Association::two_point || member.feature == no_index ||
        trial_.part().opposed[member.feature].pairs.empty())
      return {member.designed, points_.emplace_back(centre_points(planned, member, trial_)),
              toleranced_directions(planned, member)};
    std::vector<Vector3>& middles = points_.emplace_back();
    const Matrix3 across = directions_located_by(member.designed);
    const Surface datum = moved(trial_.design_from_part(planned.last_datum).inverse(), member.designed);
    for (const OpposedPair& pair : trial_.pairs(member.feature)) {
      const Vector3 on_axis = anchored_near(datum, pair.middle).point;
      middles.emplace_back(on_axis + pair.normal.dot(pair.middle - on_axis) * pair.normal);
    }
    return {member.designed, middles, across};
  }

  ZoneTarget surface_target(const PlannedMeasurand& planned, const PlannedMember& member) {
    const ScanRules& rules = planned.rules;
    const std::size_t patch = member.patches.front();
    ZoneTarget target = trial_.target(patch, rules.middle);
    if (rules.tangent_plane) {
      const ZoneFit& fit = trial_.envelope(member.patches, {ZoneRule::constrained_least_squares, 1});
      const Surface plane = moved(fit.design_from_points.inverse(), offset(member.designed, fit.growth));
      target.points = points_.emplace_back(trial_.points_on_element(patch));
      for (Vector3& point : points_.back()) point = project(plane, point);
    } else if (rules.association == Association::least_squares &&
               !is_form(planned.measurand.characteristic.type) && target.tangents.empty()) {
      target.points = points_.emplace_back(trial_.points_on_element(patch));
    }
    target.areas = target.areas.first(target.points.size());
    if (rules.varying) {
      const auto& [from, to, ratio] = *rules.varying;
      std::vector<double>& scales = scales_.emplace_back();
      for (const Vector3& point : target.points) {
        const double share = (point - from).dot(to - from) / (to - from).squaredNorm();
        scales.push_back(1 / std::lerp(1.0, ratio, std::clamp(share, 0.0, 1.0)));
      }
      target.scales = scales;
    }
    return target;
  }

  /// Each has the play that its boundary leaves. One that its gauge would not take has none.
  void add_datum_features(const Pose& frame) {
    auto patch = first_.patches.begin();
    for (const DatumRule& datum : first_.rules.datums) {
      for (std::size_t k = 0; k < datum.boundaries.size(); ++k) {
        ZoneTarget& target = targets_.emplace_back(trial_.target(patch[static_cast<std::ptrdiff_t>(k)]));
        std::tie(target.side, target.allowance) = std::pair(side_of(datum.material), datum.boundaries[k]);
        target.is_datum = true;
        for (const Vector3& point : target.points)
          target.allowance =
              std::max(target.allowance, target.side * signed_distance(target.surface, frame * point));
        target.allowance += trial_.solver().precision;
      }
      patch += static_cast<std::ptrdiff_t>(datum.faces);
    }
  }

  /// Of a line profile: each section's zone lies in its own plane, and uses there what freedom it has.
  [[nodiscard]] std::vector<double> max_residuals_in_sections(std::size_t members, const Pose& pose,
                                                              ZoneOptions options) const {
    // A surface that lies nearly in the plane of the section has no line there.
    constexpr double least_slant = 0.2;
    const Vector3& normal = first_.rules.direction;
    const double pitch = trial_.plan().patches[first_.patches.back()].filter.cutoff / 6;
    struct Section {
      std::vector<Vector3> points;
      std::vector<Surface> tangents;
      std::vector<double> scales;
    };
    std::map<long, std::map<std::size_t, Section>> sections;
    for (std::size_t k = 0; k < members; ++k) {
      for (std::size_t i = 0; i < targets_[k].points.size(); ++i) {
        const Vector3 point = pose * targets_[k].points[i];
        const Foot foot = targets_[k].foot_of(i, point);
        const double slant = foot.normal.cross(normal).norm();
        if (slant < least_slant) continue;
        Section& section = sections[std::lround(normal.dot(point) / pitch)][k];
        section.points.push_back(point);
        section.tangents.push_back({SurfaceType::plane, point - foot.distance * foot.normal, foot.normal});
        section.scales.push_back((targets_[k].scales.empty() ? 1 : targets_[k].scales[i]) / slant);
      }
    }
    MatrixN<6> leaving = MatrixN<6>::Zero();
    leaving.topLeftCorner<3, 3>() = Matrix3::Identity() - normal * normal.transpose();
    leaving.bottomRightCorner<3, 3>() = normal * normal.transpose();
    options.freedom = split_freedom(zone_.datums_shift ? Freedom(6, 0) : zone_.freedom, leaving).second;
    options.floats = false;
    std::vector<double> max_residuals(members, unknown);
    for (const auto& [level, by_target] : sections) {
      std::vector<ZoneTarget> lines;
      for (const auto& [k, line] : by_target)
        lines.push_back(
            {.surface = {}, .points = line.points, .tangents = line.tangents, .scales = line.scales});
      const std::vector<double> own = fit_zone(lines, {}, options).max_residuals;
      auto worst = own.begin();
      for (const auto& [k, line] : by_target) max_residuals[k] = std::fmax(max_residuals[k], *worst++);
    }
    return max_residuals;
  }

  std::size_t group_;
  const ZoneFreedom& zone_;
  Trial& trial_;
  const PlannedMeasurand& first_;
  std::vector<ZoneTarget> targets_;
  std::vector<Entry> entries_;
  std::deque<std::vector<Vector3>> points_;

  std::deque<std::vector<double>> scales_;
};

/// For a zone that holds piece by piece.
std::optional<double> read_in_sections(const PlannedMeasurand& planned, const PlannedMember& member,
                                       Trial& trial) {
  const CharacteristicType type = planned.measurand.characteristic.type;
  if (is_by_boundary(planned, member, trial.part())) return std::nullopt;
  const bool in_rings = has_trait(type, trait::in_rings);
  const bool in_lines = has_trait(type, trait::in_lines);
  if (in_rings && is_runout(type)) return widest_runout(planned, member.patches.front(), trial);
  if (in_lines && planned.rules.of_centre)
    return straightness_of_axis(planned, member.patches.front(), trial);
  if (in_lines || (in_rings && has_axis(member.designed.type)) || planned.rules.per.length > 0)
    return widest_section(planned, member.patches.front(), trial);
  return std::nullopt;
}

}  // namespace

bool is_by_boundary(const PlannedMeasurand& planned, const PlannedMember& member, const ScannedPart& part) {
  return planned.rules.by_boundary && part.held[member.feature];
}

std::optional<std::size_t> missing_patch(const PlannedMeasurand& planned, const PlannedMember& member,
                                         const ScanPlan& plan, const ScannedPart& part) {
  const CharacteristicType type = planned.measurand.characteristic.type;
  // The points of a surface are enough for its zone, even if they are too few a piece of it for an element.
  const bool needs_element = !is_zone(type) || is_form(type) || planned.rules.of_centre ||
                             planned.rules.association == Association::least_squares;
  for (const std::span patches :
       {std::span(member.joined),
        std::span(planned.patches).first(is_zone(type) ? 0 : planned.patches.size())}) {
    for (const std::size_t patch : patches) {
      const std::uint32_t face = plan.patches[patch].nominal.face;
      const bool is_usable = needs_element ? part.estimates[face].has_value()
                             : is_profile(type)
                                 ? part.blurred[face] == 0 && part.statuses[face] != FaceStatus::from_boundary
                                 : part.estimates[face] || has_own_points(part.statuses[face]);
      if (!part.shows(patch) || !is_usable) return patch;
    }
  }
  return std::nullopt;
}

GroupValues read_group(std::size_t group, const ZoneFreedom& zone, Trial& trial) {
  const ScanPlan& plan = trial.plan();
  const std::vector<std::size_t>& measurands = plan.groups[group].measurands;
  GroupValues values(measurands.size());
  ZoneReader reader(group, zone, trial);
  for (std::size_t g = 0; g < measurands.size(); ++g) {
    const PlannedMeasurand& planned = plan.measurands[measurands[g]];
    values[g].resize(planned.members.size());
    for (std::size_t k = 0; k < planned.members.size(); ++k) {
      const PlannedMember& member = planned.members[k];
      MemberValue& value = values[g][k];
      if (missing_patch(planned, member, plan, trial.part())) continue;
      if (!is_zone(planned.measurand.characteristic.type)) {
        const auto [least, greatest] = read_size(planned, trial);
        value = {least, 0, greatest};
        continue;
      }
      value.mating_size = mating_size_of(planned, member, trial);
      if (const std::optional<double> widest = read_in_sections(planned, member, trial)) {
        value.value = *widest;
      } else {
        reader.add(planned, k, static_cast<int>(g), value);
      }
    }
  }
  reader.finish();
  return values;
}

}  // namespace twinfleet::inline inspection
