#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "inspection/measurands.hpp"
#include "inspection/measurement_key.hpp"
#include "inspection/specification.hpp"
#include "metrology/surface/sample_points.hpp"

namespace twinfleet::inline inspection {
namespace {

std::string method_of(const Characteristic& c, const ScanRules& rules) {
  Texts words{std::string(association_names.at(static_cast<std::size_t>(rules.association)))};
  if (rules.association == Association::extracted && (is_form(c.type) || !rules.of_centre))
    words = {"minimum-zone"};
  if (rules.association == Association::two_point && is_zone(c.type)) words = {"median points"};
  if (rules.by_boundary) words = {"virtual boundary"};
  if (rules.size.statistic != SizeStatistic::none)
    words.emplace_back(statistic_names.at(static_cast<std::size_t>(rules.size.statistic)));
  if (rules.size.envelope) words.emplace_back("envelope");
  if (rules.simultaneous != 0) words.emplace_back("simultaneous");
  if (const auto fitted =
          std::ranges::count(rules.datums, DatumCriterion::least_squares, &DatumRule::criterion);
      !rules.datums.empty())
    words.emplace_back(fitted == 0                          ? "contacting datums"
                       : fitted == std::ssize(rules.datums) ? "least-squares datums"
                                                            : "mixed datums");
  return fmt::format("{}", fmt::join(words, "; "));
}

std::string filter_of(const Measurand& measurand, std::size_t nominal, const PartModel& part) {
  const ScanRules& rules = rules_of(measurand);
  const NominalFeature& face = measurand.nominals[nominal];
  const bool of_element =
      rules.association == Association::least_squares && !is_form(measurand.characteristic.type);
  if (of_element && face.surface.type != SurfaceType::freeform) return "none";
  if (!rules.filter.is_stated()) return "the finest that each scan supports";
  const Filter filter = filter_for(part, face.face, rules.filter);
  return fmt::format("Gaussian {:g} mm{}", filter.cutoff,
                     filter.undulations > 0 ? fmt::format(" and {} UPR", filter.undulations) : "");
}

std::string size_as_drawn(const FeatureSpec& row, CharacteristicType type) {
  const std::string_view unit = is_angular(type) ? "deg" : "mm";
  if (std::isnan(row.lower)) return fmt::format("{} at most {:.7g} {}", name_of(type), row.upper, unit);
  if (std::isnan(row.upper)) return fmt::format("{} at least {:.7g} {}", name_of(type), row.lower, unit);
  const auto rounded = [](double deviation) { return std::round(deviation * 1e6) / 1e6 + 0.0; };
  return fmt::format("{} {:.7g} {:+.6g}/{:+.6g} {}", name_of(type), row.nominal,
                     rounded(row.upper - row.nominal), rounded(row.lower - row.nominal), unit);
}

std::string zone_as_drawn(const FeatureSpec& row, CharacteristicType type, const ScanRules& rules) {
  std::string text = fmt::format("{} {:g} mm", name_of(type), row.upper);
  if (rules.material != MaterialCondition::regardless)
    text += rules.material == MaterialCondition::maximum ? " (M)" : " (L)";
  if (rules.projected > 0) text += fmt::format(" (P) {:g}", rules.projected);
  if (rules.per.length > 0)
    text += fmt::format(" per {}{:g}", rules.per.round ? "dia " : "", rules.per.length);
  if (rules.per.width != rules.per.length) text += fmt::format(" by {:g}", rules.per.width);
  if (rules.varying) text += fmt::format(" to {:g}", row.upper * rules.varying->ratio);
  if (rules.tangent_plane) text += " (T)";
  if (rules.middle != 0) text += fmt::format(" about {:+g}", rules.middle);
  if (row.datums.empty()) return text;
  return text + (rules.floating ? " oriented to " : " to ") + row.datums;
}

FeatureSpec feature_spec(FeatureSpec row, const Measurand& measurand, std::span<const std::size_t> member,
                         const PartModel& part) {
  const Characteristic& c = measurand.characteristic;
  const ScanRules& rules = c.scanned.value();
  const auto shown = [&](double value) { return std::isfinite(value) ? value / unit_of(c.type) : unknown; };
  std::vector<std::uint32_t> numbers;
  for (std::size_t k = c.datums.size(); k < measurand.ids.size(); ++k) {
    if (!is_zone(c.type) || std::ranges::count(member, k) > 0) numbers.push_back(measurand.ids[k].face + 1);
  }
  row.faces = fmt::format("{}", fmt::join(numbers, " "));
  row.method = method_of(c, rules);
  row.filter = filter_of(measurand, member.front(), part);
  row.nominal = shown(c.nominal);
  row.lower = shown(measurand.lower());
  row.upper = shown(measurand.upper());
  row.drawn = is_zone(c.type) ? zone_as_drawn(row, c.type, rules) : size_as_drawn(row, c.type);
  return row;
}

std::vector<FeatureSpec> feature_specs(std::span<const Requirement> requirements, const std::string& scanner,
                                       const PartModel& part) {
  const auto may_shift = [](const DatumRule& datum) {
    return datum.material != MaterialCondition::regardless;
  };
  std::vector<FeatureSpec> rows;
  for (const Requirement& r : requirements) {
    const FeatureSpec common{
        .name = r.name,
        .type = r.type,
        .datums_may_shift =
            !r.measurands.empty() && std::ranges::any_of(rules_of(r.measurands.front()).datums, may_shift),
        .drawn = r.type,
        .scanner = scanner,
        .location = r.location,
        .designator = r.designator,
        .note = r.note,
        .skipped = r.why_missing,
        .datums = r.datums,
        .shift_is_unknown = r.shift_is_unknown};
    if (r.measurands.empty()) rows.push_back(common);
    for (std::size_t g = 0; g < r.measurands.size(); ++g) {
      const std::vector<std::vector<std::size_t>> members = members_of(r.measurands[g]);
      for (std::size_t k = 0; k < members.size(); ++k) {
        FeatureSpec& row = rows.emplace_back(feature_spec(common, r.measurands[g], members[k], part));
        row.key = measurement_key(r.measurands[g], k);
        row.material_limit = r.material_limits[g][k].mating_size;
        row.most_bonus = r.material_limits[g][k].most_bonus;
      }
    }
  }
  return rows;
}

void warn_of(Texts& warnings, const std::set<const Requirement*>& requirements, std::string_view what) {
  constexpr std::size_t most_listed = 10;
  Texts names;
  for (const Requirement* requirement : requirements) {
    if (names.size() <= most_listed)
      names.push_back(names.size() < most_listed ? quote(requirement->name) : "...");
  }
  if (!names.empty())
    warnings.push_back(fmt::format("{} ({}) {}", counted(requirements.size(), "characteristic"),
                                   fmt::join(names, ", "), what));
}

}  // namespace

std::optional<CharacteristicType> FeatureSpec::known_type() const {
  if (!skipped.empty()) return std::nullopt;
  return static_cast<CharacteristicType>(std::ranges::find(characteristic_types, type) -
                                         characteristic_types.begin());
}

std::vector<FeatureSpec> specification_of(const InspectionPlan& plan, const PartModel& part) {
  std::vector<FeatureSpec> rows = feature_specs(plan.requirements, plan.scanner_name, part);
  const std::vector<FeatureSpec> by_asme = feature_specs(plan.by_asme, plan.scanner_name, part);
  for (std::size_t row = 0; row < by_asme.size(); ++row)
    std::tie(rows.at(row).asme_key, rows.at(row).asme_method) =
        std::pair(by_asme[row].key, by_asme[row].method);
  return rows;
}

Texts warnings_about(const InspectionPlan& plan) {
  Texts warnings;
  if (std::isnan(plan.scanner.uncertainty))
    warnings.emplace_back(
        "no scanner uncertainty is stated, so every verdict is undecided; give `uncertainty` under "
        "[scanner], or " +
        option("scanner_uncertainty"));
  std::set<const Requirement*> assumed;
  std::set<const Requirement*> skipped;
  const auto has_assumed = [](const std::vector<MaterialLimit>& limits) {
    return std::ranges::any_of(limits, &MaterialLimit::assumed);
  };
  for (const Requirement& requirement : plan.requirements) {
    if (requirement.shift_is_assumed || std::ranges::any_of(requirement.material_limits, has_assumed))
      assumed.insert(&requirement);
    if (!requirement.why_missing.empty()) skipped.insert(&requirement);
  }
  warn_of(warnings, assumed,
          "with a bonus or a datum shift, and no limit of size: it counts from the CAD model's size. Give "
          "`size`, or a "
          "diameter of the same faces");
  warn_of(warnings, skipped, "cannot be measured, so no part passes; tolerances.csv says why");
  return warnings;
}

}  // namespace twinfleet::inline inspection
