#include "inspection/inspection_plan.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/digest.hpp"
#include "inspection/measurands.hpp"
#include "inspection/measurement_key.hpp"

namespace twinfleet::inline inspection {
namespace {

/// The groups of a feature's faces.
using FeatureFaces = std::set<std::uint32_t>;
using SizeLimits = std::map<FeatureFaces, std::array<double, 2>>;

FeatureFaces faces_of_member(const Measurand& measurand, std::span<const std::size_t> member) {
  FeatureFaces groups;
  for (const std::size_t k : member) groups.insert(measurand.nominals[k].face);
  return groups;
}

template <class Requirements, class Visit>
void for_each_measurand(Requirements requirements, const Visit& visit) {
  for (auto& requirement : requirements) {
    for (auto& measurand : requirement.measurands) visit(requirement, measurand);
  }
}

/// The tightest that the plan gives to each diameter and width.
SizeLimits size_limits_in(std::span<const Requirement> requirements) {
  using enum CharacteristicType;
  SizeLimits sizes;
  for_each_measurand(requirements, [&](const Requirement& /*requirement*/, const Measurand& measurand) {
    const CharacteristicType type = measurand.characteristic.type;
    const ScanRules& rules = rules_of(measurand);
    const bool of_sides = (type == width || type == distance) &&
                          opposed(measurand.nominals[0].surface, measurand.nominals[1].surface);
    if ((!of_sides && type != diameter && type != radius) || !rules.edges.empty() ||
        rules.size.statistic >= SizeStatistic::range)
      return;
    const std::array<std::size_t, 2> both{0, 1};
    auto& [least, most] =
        sizes
            .try_emplace(faces_of_member(measurand, std::span(both).first(of_sides ? 2 : 1)),
                         std::array{-HUGE_VAL, HUGE_VAL})
            .first->second;
    const double times = type == radius ? 2 : 1;
    least = std::max(least, times * measurand.lower());
    most = std::min(most, times * measurand.upper());
  });
  return sizes;
}

MaterialLimit material_limit_of(const Measurand& measurand, std::span<const std::size_t> member,
                                MaterialCondition material, std::array<double, 2> size,
                                const SizeLimits& sizes) {
  if (material == MaterialCondition::regardless) return {};
  const double designed = signed_size_of(measurand, member);
  const double sense = side_of(material) * designed < 0 ? 1 : -1;
  if (const auto found = sizes.find(faces_of_member(measurand, member));
      std::isnan(size[0]) && found != sizes.end())
    size = found->second;
  const double mating_size = sense * size.at(sense > 0 ? 0 : 1);
  return {std::isfinite(mating_size) ? mating_size : sense * std::abs(designed),
          std::isfinite(size[1] - size[0]) ? size[1] - size[0] : unknown, !std::isfinite(mating_size)};
}

/// A tolerance on the form of its axis or median plane lets a feature pass its envelope (ASME Y14.5, 5.8.2).
void lift_rule_one(std::span<Requirement> requirements) {
  std::set<FeatureFaces> bent;
  for_each_measurand(requirements, [&](const Requirement& /*requirement*/, const Measurand& measurand) {
    if (!is_form(measurand.characteristic.type) || !rules_of(measurand).of_centre) return;
    for (const auto& member : members_of(measurand)) bent.insert(faces_of_member(measurand, member));
  });
  for_each_measurand(requirements, [&](const Requirement& requirement, Measurand& measurand) {
    if (requirement.by_rule_one && bent.contains(faces_of_member(measurand, members_of(measurand).front())))
      rules_of(measurand).size.envelope = false;
  });
}

std::vector<std::uint32_t> datum_groups_of(const Measurand& measurand, std::size_t count) {
  std::vector<std::uint32_t> groups;
  for (std::size_t k = 0; k < count; ++k) groups.push_back(measurand.nominals[k].face);
  return groups;
}

class DatumBoundaries {
 public:
  DatumBoundaries(std::span<const Requirement> requirements, const SizeLimits& sizes,
                  const TwistFrame& twists)
      : requirements_(requirements), sizes_(sizes), twists_(twists) {}

  void add_to(Requirement& requirement, Measurand& measurand) const {
    std::size_t first = 0;
    for (DatumRule& datum : rules_of(measurand).datums) {
      const std::size_t before = std::exchange(first, first + datum.faces);
      if (datum.material == MaterialCondition::regardless) continue;
      const std::vector<std::vector<std::size_t>> features =
          datum.targets.empty() ? sized_features_in(measurand, before, datum.faces)
                                : std::vector<std::vector<std::size_t>>();
      requirement.shift_is_unknown = requirement.shift_is_unknown || features.empty();
      if (!features.empty()) datum.boundaries.resize(datum.faces);
      for (const std::vector<std::size_t>& feature : features) {
        const MaterialLimit limit =
            material_limit_of(measurand, feature, datum.material, {unknown, unknown}, sizes_);
        requirement.shift_is_assumed = requirement.shift_is_assumed || limit.assumed;
        const double designed = -side_of(datum.material) * signed_size_of(measurand, feature);
        const double own = own_tolerance(measurand, before, feature, datum.material, requirement.asme);
        for (const std::size_t k : feature)
          datum.boundaries[k - before] = (own + designed - limit.mating_size) / 2;
      }
    }
  }

 private:
  /// Whether the datums before a feature fix its place, and not only its direction.
  [[nodiscard]] bool is_located(const Measurand& measurand, std::size_t before,
                                const Surface& surface) const {
    Freedom freedom = full_freedom();
    for (std::size_t k = 0; k < before; ++k)
      freedom = freedom_after(freedom, measurand.nominals[k].surface, twists_);
    const auto taken = [&](const Freedom& from) {
      return from.cols() - freedom_after(from, surface, twists_).cols();
    };
    return taken(freedom) < taken(with_any_shift(freedom));
  }

  /// What the feature's own tolerance adds to its boundary. ISO 2692 counts only one with the same modifier
  /// and just the datums before it. Failing that, ASME takes the tightest that holds it to those datums.
  [[nodiscard]] double own_tolerance(const Measurand& measurand, std::size_t before,
                                     std::span<const std::size_t> feature, MaterialCondition material,
                                     bool asme) const {
    const std::vector<std::uint32_t> earlier = datum_groups_of(measurand, before);
    const FeatureFaces faces = faces_of_member(measurand, feature);
    const DatumRule& datum = datum_with(measurand, before);
    const bool needs_place =
        datum.faces > feature.size() || is_located(measurand, before, measurand.nominals[feature[0]].surface);
    std::pair best{true, HUGE_VAL};
    for_each_measurand(requirements_, [&](const Requirement& /*requirement*/, const Measurand& other) {
      const Characteristic& c = other.characteristic;
      const ScanRules& rules = rules_of(other);
      const bool holds_it = is_form(c.type)
                                ? before == 0 && datum.faces == feature.size()
                                : (before > 0 || needs_place) && !(needs_place && is_orientation(c.type));
      const bool is_exact = c.datums.size() == before && rules.material == material;
      const bool suits =
          is_exact || (asme && c.datums.size() >= before &&
                       (rules.material == material || rules.material == MaterialCondition::regardless));
      if (!is_zone(c.type) || !rules.of_centre || !holds_it || !suits ||
          datum_groups_of(other, before) != earlier)
        return;
      for (const auto& member : members_of(other)) {
        if (faces_of_member(other, member) == faces)
          best = std::min(best, std::pair(!is_exact, other.upper()));
      }
    });
    return std::isfinite(best.second) ? best.second : 0;
  }

  [[nodiscard]] static const DatumRule& datum_with(const Measurand& measurand, std::size_t before) {
    auto datum = rules_of(measurand).datums.begin();
    for (; before > 0; ++datum) before -= datum->faces;
    return *datum;
  }

  std::span<const Requirement> requirements_;
  const SizeLimits& sizes_;
  TwistFrame twists_;
};

bool feels(const Measurand& measurand, const Freedom& freedom, const TwistFrame& twists) {
  return freedom.cols() > 0 &&
         std::ranges::any_of(std::span(measurand.nominals).subspan(measurand.characteristic.datums.size()),
                             [&](const NominalFeature& nominal) {
                               return nominal.surface.type == SurfaceType::freeform ||
                                      freedom_after(freedom, nominal.surface, twists).cols() < freedom.cols();
                             });
}

/// Features that move as one are fitted by how far each is from its own limit. Where they cannot move, or
/// have one limit, their values do not depend on it, and can be judged again without the scan.
void share_rooms(std::span<Requirement> requirements, const TwistFrame& twists) {
  std::map<std::uint64_t, std::multimap<std::string, Measurand*>> patterns;
  for (Requirement& requirement : requirements) {
    for (std::size_t g = 0; g < requirement.measurands.size(); ++g) {
      Measurand& measurand = requirement.measurands[g];
      if (!is_zone(measurand.characteristic.type) ||
          !feels(measurand, zone_freedom_of(measurand, twists).freedom, twists))
        continue;
      const std::string key = measurement_key(measurand, 0);
      for (const MaterialLimit& limit : requirement.material_limits[g])
        rules_of(measurand).rooms.push_back(measurand.upper() -
                                            (std::isnan(limit.mating_size) ? 0 : limit.mating_size));
      patterns[requirement.simultaneous ? datums_key(measurand) : patterns.size()].emplace(key, &measurand);
    }
  }
  for (const auto& [datums, measurands] : patterns) {
    const double first = rules_of(*measurands.begin()->second).rooms.front();
    KeyBuilder together;
    for (const auto& [key, measurand] : measurands) {
      // To a nanometre, so that rounding does not change a key.
      for (double& room : rules_of(*measurand).rooms) room = std::round((room - first) * 1e6) / 1e6 + 0.0;
      together.add(measurement_key(*measurand, 0));
    }
    for (const auto& [key, measurand] : measurands)
      rules_of(*measurand).simultaneous = measurands.size() > 1 ? together.key() : 0;
  }
}

}  // namespace

void settle(std::span<Requirement> requirements, const PartModel& part) {
  lift_rule_one(requirements);
  const SizeLimits sizes = size_limits_in(requirements);
  const DatumBoundaries boundaries(requirements, sizes, frame_of_part(part));
  for_each_measurand(requirements, [&](Requirement& requirement, Measurand& measurand) {
    std::vector<MaterialLimit>& limits = requirement.material_limits.emplace_back();
    for (const auto& member : members_of(measurand))
      limits.push_back(
          material_limit_of(measurand, member, rules_of(measurand).material, requirement.size, sizes));
    boundaries.add_to(requirement, measurand);
  });
  share_rooms(requirements, frame_of_part(part));
}

}  // namespace twinfleet::inline inspection
