#include "limits_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "inspection/measurands.hpp"
#include "inspection/measurement_key.hpp"
#include "metrology/surface/sample_points.hpp"
#include "read_characteristic.hpp"
#include "result_tables.hpp"

namespace twinfleet {
namespace {

/// In the units of the tables.
struct LimitRow {
  const Requirement* requirement;
  std::string key{};
  std::string faces{};
  std::string drawn{};
  std::string method{};
  std::string filter{};
  double nominal = unknown;
  double lower = unknown;
  double upper = unknown;
  MaterialLimit material{};
  std::string asme_key{};  ///< If it is judged by both standards.
  std::string asme_method{};
};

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

std::string filter_of(const Measurand& measurand, std::size_t extent, const PartModel& part) {
  const ScanRules& rules = rules_of(measurand);
  const NominalFeature& face = measurand.extents[extent];
  const bool of_element =
      rules.association == Association::least_squares && !is_form(measurand.characteristic.type);
  if (of_element && face.surface.type != SurfaceType::freeform) return "none";
  if (!rules.filter.is_stated()) return "the finest that each scan supports";
  const Filter filter = filter_for(part, face.face, rules.filter);
  return fmt::format("Gaussian {:g} mm{}", filter.cutoff,
                     filter.undulations > 0 ? fmt::format(" and {} UPR", filter.undulations) : "");
}

std::string size_as_drawn(const LimitRow& row, CharacteristicType type) {
  const std::string_view unit = is_angular(type) ? "deg" : "mm";
  if (std::isnan(row.lower)) return fmt::format("{} at most {:.7g} {}", name_of(type), row.upper, unit);
  if (std::isnan(row.upper)) return fmt::format("{} at least {:.7g} {}", name_of(type), row.lower, unit);
  const auto rounded = [](double deviation) { return std::round(deviation * 1e6) / 1e6 + 0.0; };
  return fmt::format("{} {:.7g} {:+.6g}/{:+.6g} {}", name_of(type), row.nominal,
                     rounded(row.upper - row.nominal), rounded(row.lower - row.nominal), unit);
}

std::string zone_as_drawn(const LimitRow& row, CharacteristicType type, const ScanRules& rules) {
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
  if (row.requirement->datums.empty()) return text;
  return text + (rules.floating ? " oriented to " : " to ") + row.requirement->datums;
}

LimitRow limit_row(const Requirement& requirement, const Measurand& measurand,
                   std::span<const std::size_t> member, const PartModel& part) {
  const Characteristic& c = measurand.characteristic;
  const ScanRules& rules = c.scanned.value();
  const auto shown = [&](double value) { return std::isfinite(value) ? value / unit_of(c.type) : unknown; };
  std::vector<std::uint32_t> numbers;
  for (std::size_t k = c.datums.size(); k < measurand.ids.size(); ++k) {
    if (!is_zone(c.type) || std::ranges::count(member, k) > 0) numbers.push_back(measurand.ids[k].face + 1);
  }
  LimitRow row{.requirement = &requirement,
               .faces = fmt::format("{}", fmt::join(numbers, " ")),
               .method = method_of(c, rules),
               .filter = filter_of(measurand, member.front(), part),
               .nominal = shown(c.nominal),
               .lower = shown(measurand.lower()),
               .upper = shown(measurand.upper())};
  row.drawn = is_zone(c.type) ? zone_as_drawn(row, c.type, rules) : size_as_drawn(row, c.type);
  return row;
}

std::vector<LimitRow> limit_rows(std::span<const Requirement> requirements, const PartModel& part) {
  std::vector<LimitRow> rows;
  for (const Requirement& requirement : requirements) {
    if (requirement.measurands.empty())
      rows.push_back({.requirement = &requirement, .drawn = requirement.type});
    for (std::size_t g = 0; g < requirement.measurands.size(); ++g) {
      const Measurand& measurand = requirement.measurands[g];
      const std::vector<std::vector<std::size_t>> members = members_of(measurand);
      for (std::size_t k = 0; k < members.size(); ++k) {
        LimitRow& row = rows.emplace_back(limit_row(requirement, measurand, members[k], part));
        row.key = measurement_key(measurand, k);
        row.material = requirement.material_limits[g][k];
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

Table limits_table(const InspectionPlan& drawing, const std::string& part_number, const PartModel& part) {
  std::vector<LimitRow> rows = limit_rows(drawing.requirements, part);
  const std::vector<LimitRow> by_asme = limit_rows(drawing.by_asme, part);
  for (std::size_t row = 0; row < by_asme.size(); ++row)
    std::tie(rows.at(row).asme_key, rows.at(row).asme_method) =
        std::pair(by_asme[row].key, by_asme[row].method);
  const auto its = [](auto Requirement::*field) {
    return [field](const LimitRow& row) { return row.requirement->*field; };
  };
  const std::string unit = mm_or_degrees;
  return TableOf<LimitRow>("characteristics", rows)
      .column("part_number", "", "The design", [&](const LimitRow&) { return part_number; })
      .column("name", "", "The characteristic", its(&Requirement::name))
      .column("type", "", "As in the plan", its(&Requirement::type))
      .column("faces", "", "Of one of its features", &LimitRow::faces)
      .column("nominal", unit, "As designed, or as given", &LimitRow::nominal)
      .column("lower", unit, "The least that is allowed", &LimitRow::lower)
      .column("upper", unit, "The most, without a bonus", &LimitRow::upper)
      .column("material_limit", "mm", "The size from which a bonus counts; negative if less gives more",
              [](const LimitRow& row) { return row.material.mating_size; })
      .column("most_bonus", "mm", "The tolerance of that size",
              [](const LimitRow& row) { return row.material.most_bonus; })
      .column("datums_may_shift", "", "1 if a datum has a material modifier",
              [](const LimitRow& row) {
                const std::vector<Measurand>& measurands = row.requirement->measurands;
                return !measurands.empty() &&
                       std::ranges::any_of(rules_of(measurands.front()).datums, [](const DatumRule& datum) {
                         return datum.material != MaterialCondition::regardless;
                       });
              })
      .column("requirement", "", "As a drawing says it", &LimitRow::drawn)
      .column("method", "", "The association", &LimitRow::method)
      .column("filter", "", "Of the points", &LimitRow::filter)
      .column("scanner", "", "As the plan names it", [&](const LimitRow&) { return drawing.scanner_name; })
      .column("location", "", "On the drawing", its(&Requirement::location))
      .column("designator", "", "Such as key or critical", its(&Requirement::designator))
      .column("note", "", "From the plan", its(&Requirement::note))
      .column("skipped", "", "Why it is not measured", its(&Requirement::why_missing))
      .column("key", "", "What its stored measurement goes by", &LimitRow::key)
      .column("datums", "", "As a drawing shows them", its(&Requirement::datums))
      .column("shift_is_unknown", "", "1 if such a datum has no size, and is held fixed",
              its(&Requirement::shift_is_unknown))
      .column("asme_method", "", "If the standard is not known: `method` is ISO's, and this ASME's",
              &LimitRow::asme_method)
      .column("asme_key", "", "Likewise", &LimitRow::asme_key)
      .take();
}

Texts warnings_about(const InspectionPlan& drawing, const PartModel& part) {
  Texts warnings;
  if (std::isnan(drawing.scanner.uncertainty))
    warnings.emplace_back(
        "no scanner uncertainty is stated, so every verdict is undecided; give `uncertainty` under "
        "[scanner], or --scanner-uncertainty");
  std::set<const Requirement*> assumed;
  std::set<const Requirement*> skipped;
  for (const LimitRow& row : limit_rows(drawing.requirements, part)) {
    if (row.material.assumed || row.requirement->shift_is_assumed) assumed.insert(row.requirement);
    if (!row.requirement->why_missing.empty()) skipped.insert(row.requirement);
  }
  warn_of(warnings, assumed,
          "with a bonus or a datum shift, and no limit of size: it counts from the CAD model's size. Give "
          "`size`, or a "
          "diameter of the same faces");
  warn_of(warnings, skipped, "cannot be measured, so no part passes; tolerances.csv says why");
  return warnings;
}

}  // namespace twinfleet
