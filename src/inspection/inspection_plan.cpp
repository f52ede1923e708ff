#include "inspection/inspection_plan.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/digest.hpp"
#include "inspection/gauges.hpp"
#include "inspection/measurement_key.hpp"
#include "metrology/check_gauge.hpp"

namespace twinfleet {
namespace {

/// The groups of a feature's faces.
using FeatureFaces = std::set<std::uint32_t>;
using SizeLimits = std::map<FeatureFaces, std::array<double, 2>>;

FeatureFaces faces_of_member(const Gauge& gauge, std::span<const std::size_t> member) {
  FeatureFaces groups;
  for (const std::size_t k : member) groups.insert(gauge.extents[k].face);
  return groups;
}

template <class Requirements, class Visit>
void for_each_gauge(Requirements requirements, const Visit& visit) {
  for (auto& requirement : requirements) {
    for (auto& gauge : requirement.gauges) visit(requirement, gauge);
  }
}

/// The tightest that the plan gives to each diameter and width.
SizeLimits size_limits_in(std::span<const Requirement> requirements) {
  using enum CharacteristicType;
  SizeLimits sizes;
  for_each_gauge(requirements, [&](const Requirement& /*requirement*/, const Gauge& gauge) {
    const CharacteristicType type = gauge.characteristic.type;
    const ScanRules& rules = rules_of(gauge);
    const bool of_sides =
        (type == width || type == distance) && opposed(gauge.extents[0].surface, gauge.extents[1].surface);
    if ((!of_sides && type != diameter && type != radius) || !rules.edges.empty() ||
        rules.size.statistic >= SizeStatistic::range)
      return;
    const std::array<std::size_t, 2> both{0, 1};
    auto& [least, most] = sizes
                              .try_emplace(faces_of_member(gauge, std::span(both).first(of_sides ? 2 : 1)),
                                           std::array{-HUGE_VAL, HUGE_VAL})
                              .first->second;
    const double times = type == radius ? 2 : 1;
    least = std::max(least, times * gauge.lower());
    most = std::min(most, times * gauge.upper());
  });
  return sizes;
}

MaterialLimit material_limit_of(const Gauge& gauge, std::span<const std::size_t> member,
                                MaterialCondition material, std::array<double, 2> size,
                                const SizeLimits& sizes) {
  if (material == MaterialCondition::regardless) return {};
  const double designed = signed_size_of(gauge, member);
  const double sense = side_of(material) * designed < 0 ? 1 : -1;
  if (const auto found = sizes.find(faces_of_member(gauge, member));
      std::isnan(size[0]) && found != sizes.end())
    size = found->second;
  const double relief = sense * size.at(sense > 0 ? 0 : 1);
  return {std::isfinite(relief) ? relief : sense * std::abs(designed),
          std::isfinite(size[1] - size[0]) ? size[1] - size[0] : unknown, !std::isfinite(relief)};
}

/// A tolerance on the form of its axis or median plane lets a feature pass its envelope (ASME Y14.5, 5.8.2).
void lift_rule_one(std::span<Requirement> requirements) {
  std::set<FeatureFaces> bent;
  for_each_gauge(requirements, [&](const Requirement& /*requirement*/, const Gauge& gauge) {
    if (!is_form(gauge.characteristic.type) || !rules_of(gauge).of_centre) return;
    for (const auto& member : members_of(gauge)) bent.insert(faces_of_member(gauge, member));
  });
  for_each_gauge(requirements, [&](const Requirement& requirement, Gauge& gauge) {
    if (requirement.by_rule_one && bent.contains(faces_of_member(gauge, members_of(gauge).front())))
      rules_of(gauge).size.envelope = false;
  });
}

std::vector<std::uint32_t> datum_groups_of(const Gauge& gauge, std::size_t count) {
  std::vector<std::uint32_t> groups;
  for (std::size_t k = 0; k < count; ++k) groups.push_back(gauge.extents[k].face);
  return groups;
}

class DatumBoundaries {
 public:
  DatumBoundaries(std::span<const Requirement> requirements, const SizeLimits& sizes,
                  const TwistFrame& twists)
      : requirements_(requirements), sizes_(sizes), twists_(twists) {}

  void add_to(Requirement& requirement, Gauge& gauge) const {
    std::size_t first = 0;
    for (DatumRule& datum : rules_of(gauge).datums) {
      const std::size_t before = std::exchange(first, first + datum.faces);
      if (datum.material == MaterialCondition::regardless) continue;
      const std::vector<std::vector<std::size_t>> features =
          datum.targets.empty() ? sized_features_in(gauge, before, datum.faces)
                                : std::vector<std::vector<std::size_t>>();
      requirement.shift_is_unknown = requirement.shift_is_unknown || features.empty();
      if (!features.empty()) datum.boundaries.resize(datum.faces);
      for (const std::vector<std::size_t>& feature : features) {
        const MaterialLimit limit =
            material_limit_of(gauge, feature, datum.material, {unknown, unknown}, sizes_);
        requirement.shift_is_assumed = requirement.shift_is_assumed || limit.assumed;
        const double designed = -side_of(datum.material) * signed_size_of(gauge, feature);
        const double own = own_tolerance(gauge, before, feature, datum.material, requirement.asme);
        for (const std::size_t k : feature)
          datum.boundaries[k - before] = (own + designed - limit.relief) / 2;
      }
    }
  }

 private:
  /// Whether the datums before a feature fix its place, and not only its direction.
  [[nodiscard]] bool is_located(const Gauge& gauge, std::size_t before, const Surface& surface) const {
    Freedom freedom = full_freedom();
    for (std::size_t k = 0; k < before; ++k)
      freedom = freedom_after(freedom, gauge.extents[k].surface, twists_);
    const auto taken = [&](const Freedom& from) {
      return from.cols() - freedom_after(from, surface, twists_).cols();
    };
    return taken(freedom) < taken(with_any_shift(freedom));
  }

  /// What the feature's own tolerance adds to its boundary. ISO 2692 counts only one with the same modifier
  /// and just the datums before it. Failing that, ASME takes the tightest that holds it to those datums.
  [[nodiscard]] double own_tolerance(const Gauge& gauge, std::size_t before,
                                     std::span<const std::size_t> feature, MaterialCondition material,
                                     bool asme) const {
    const std::vector<std::uint32_t> earlier = datum_groups_of(gauge, before);
    const FeatureFaces faces = faces_of_member(gauge, feature);
    const DatumRule& datum = datum_with(gauge, before);
    const bool needs_place =
        datum.faces > feature.size() || is_located(gauge, before, gauge.extents[feature[0]].surface);
    std::pair best{true, HUGE_VAL};
    for_each_gauge(requirements_, [&](const Requirement& /*requirement*/, const Gauge& other) {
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

  [[nodiscard]] static const DatumRule& datum_with(const Gauge& gauge, std::size_t before) {
    auto datum = rules_of(gauge).datums.begin();
    for (; before > 0; ++datum) before -= datum->faces;
    return *datum;
  }

  std::span<const Requirement> requirements_;
  const SizeLimits& sizes_;
  TwistFrame twists_;
};

bool feels(const Gauge& gauge, const Freedom& freedom, const TwistFrame& twists) {
  return freedom.cols() > 0 &&
         std::ranges::any_of(std::span(gauge.extents).subspan(gauge.characteristic.datums.size()),
                             [&](const Extent& extent) {
                               return extent.surface.type == SurfaceType::freeform ||
                                      freedom_after(freedom, extent.surface, twists).cols() < freedom.cols();
                             });
}

/// Features that move as one are fitted by how far each is from its own limit. Where they cannot move, or
/// have one limit, their values do not depend on it, and can be judged again without the scan.
void share_rooms(std::span<Requirement> requirements, const TwistFrame& twists) {
  std::map<std::uint64_t, std::multimap<std::string, Gauge*>> patterns;
  for (Requirement& requirement : requirements) {
    for (std::size_t g = 0; g < requirement.gauges.size(); ++g) {
      Gauge& gauge = requirement.gauges[g];
      if (!is_zone(gauge.characteristic.type) ||
          !feels(gauge, zone_freedom_of(gauge, twists).freedom, twists))
        continue;
      const std::string key = measurement_key(gauge, 0);
      for (const MaterialLimit& limit : requirement.material_limits[g])
        rules_of(gauge).rooms.push_back(gauge.upper() - (std::isnan(limit.relief) ? 0 : limit.relief));
      patterns[requirement.simultaneous ? datums_key(gauge) : patterns.size()].emplace(key, &gauge);
    }
  }
  for (const auto& [datums, gauges] : patterns) {
    const double first = rules_of(*gauges.begin()->second).rooms.front();
    KeyBuilder together;
    for (const auto& [key, gauge] : gauges) {
      // To a nanometre, so that rounding does not change a key.
      for (double& room : rules_of(*gauge).rooms) room = std::round((room - first) * 1e6) / 1e6 + 0.0;
      together.add(measurement_key(*gauge, 0));
    }
    for (const auto& [key, gauge] : gauges)
      rules_of(*gauge).simultaneous = gauges.size() > 1 ? together.key() : 0;
  }
}

}  // namespace

void settle(std::span<Requirement> requirements, const PartModel& part) {
  lift_rule_one(requirements);
  const SizeLimits sizes = size_limits_in(requirements);
  const DatumBoundaries boundaries(requirements, sizes, frame_of_part(part));
  for_each_gauge(requirements, [&](Requirement& requirement, Gauge& gauge) {
    std::vector<MaterialLimit>& limits = requirement.material_limits.emplace_back();
    for (const auto& member : members_of(gauge))
      limits.push_back(material_limit_of(gauge, member, rules_of(gauge).material, requirement.size, sizes));
    boundaries.add_to(requirement, gauge);
  });
  share_rooms(requirements, frame_of_part(part));
}

}  // namespace twinfleet
