#include "limits_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "measuring.hpp"
#include "metrology/drawing/gauges.hpp"
#include "metrology/drawing/sites.hpp"
#include "read_characteristic.hpp"
#include "result_tables.hpp"

namespace twinfleet {
namespace {

using SizeLimits = std::map<std::set<std::uint32_t>, std::array<double, 2>>;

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
  double relief = unknown;
  double most_bonus = unknown;
  bool size_is_assumed = false;
};

std::set<std::uint32_t> groups_of(const Gauge& gauge, std::span<const std::size_t> extents) {
  std::set<std::uint32_t> groups;
  for (const std::size_t k : extents) groups.insert(gauge.extents[k].face);
  return groups;
}

/// The tightest limits that the plan gives to diameters and widths, by their faces' groups.
SizeLimits size_limits_in(const Drawing& drawing) {
  using enum CharacteristicType;
  SizeLimits sizes;
  for (const Requirement& requirement : drawing.requirements) {
    for (const Gauge& gauge : requirement.gauges) {
      const CharacteristicType type = gauge.characteristic.type;
      const bool is_width =
          (type == width || type == distance) && opposed(gauge.extents[0].surface, gauge.extents[1].surface);
      if (!is_width && type != diameter && type != radius) continue;
      const double times = type == radius ? 2 : 1;
      const std::array<std::size_t, 2> both{0, 1};
      auto& [least, most] = sizes
                                .try_emplace(groups_of(gauge, std::span(both).first(is_width ? 2 : 1)),
                                             std::array{-HUGE_VAL, HUGE_VAL})
                                .first->second;
      least = std::max(least, times * gauge.lower());
      most = std::min(most, times * gauge.upper());
    }
  }
  return sizes;
}

/// The bonus is the feature's relief, less that at its material limit.
void add_bonus(const Gauge& gauge, std::span<const std::size_t> member, const SizeLimits& sizes,
               LimitRow& row) {
  const MaterialCondition material = gauge.characteristic.scanned.value().material;
  if (material == MaterialCondition::regardless) return;
  const double designed = signed_size_of(gauge, member);
  const double sense = (material == MaterialCondition::maximum) == (designed < 0) ? 1 : -1;
  std::array<double, 2> size = row.requirement->size;
  if (const auto found = sizes.find(groups_of(gauge, member)); std::isnan(size[0]) && found != sizes.end())
    size = found->second;
  row.relief = sense * size.at(sense > 0 ? 0 : 1);
  row.most_bonus = size[1] - size[0];
  row.size_is_assumed = !std::isfinite(row.relief);
  if (row.size_is_assumed) row.relief = sense * std::abs(designed);
  if (!std::isfinite(row.most_bonus)) row.most_bonus = unknown;
}

std::string method_of(const Characteristic& c, const ScanRules& rules) {
  std::string method(association_names.at(static_cast<std::size_t>(rules.association)));
  if (rules.association == Association::extracted && (is_form(c.type) || !rules.of_centre))
    method = "minimum-zone";
  if (rules.datums.empty()) return method;
  const auto contacting = std::ranges::count(rules.datums, true, &DatumRule::contacting);
  return fmt::format("{}; {} datums", method,
                     contacting == 0                          ? "least-squares"
                     : contacting == std::ssize(rules.datums) ? "contacting"
                                                              : "mixed");
}

std::string filter_of(const Gauge& gauge, std::size_t extent, const PartModel& part) {
  const ScanRules& rules = gauge.characteristic.scanned.value();
  const Extent& face = gauge.extents[extent];
  const bool of_element =
      rules.association == Association::least_squares && !is_form(gauge.characteristic.type);
  if (of_element && face.surface.type != SurfaceType::freeform) return "none";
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
  if (rules.per > 0) text += fmt::format(" per {:g}", rules.per);
  if (rules.middle != 0) text += fmt::format(" about {:+g}", rules.middle);
  if (row.requirement->datums.empty()) return text;
  return text + (rules.floating ? " oriented to " : " to ") + row.requirement->datums;
}

LimitRow limit_row(const Requirement& requirement, const Gauge& gauge, std::span<const std::size_t> member,
                   const PartModel& part) {
  const Characteristic& c = gauge.characteristic;
  const ScanRules& rules = c.scanned.value();
  const auto shown = [&](double value) { return std::isfinite(value) ? value / unit_of(c.type) : unknown; };
  std::vector<std::uint32_t> numbers;
  for (std::size_t k = c.datums.size(); k < gauge.ids.size(); ++k) {
    if (!is_zone(c.type) || std::ranges::count(member, k) > 0) numbers.push_back(gauge.ids[k].face + 1);
  }
  LimitRow row{.requirement = &requirement,
               .faces = fmt::format("{}", fmt::join(numbers, " ")),
               .method = method_of(c, rules),
               .filter = filter_of(gauge, member.front(), part),
               .nominal = shown(c.nominal),
               .lower = shown(gauge.lower()),
               .upper = shown(gauge.upper())};
  row.drawn = is_zone(c.type) ? zone_as_drawn(row, c.type, rules) : size_as_drawn(row, c.type);
  return row;
}

std::vector<LimitRow> limit_rows(const Drawing& drawing, const PartModel& part) {
  const SizeLimits sizes = size_limits_in(drawing);
  std::vector<LimitRow> rows;
  for (const Requirement& requirement : drawing.requirements) {
    if (requirement.gauges.empty()) rows.push_back({.requirement = &requirement, .drawn = requirement.type});
    for (const Gauge& gauge : requirement.gauges) {
      const std::vector<std::vector<std::size_t>> members = members_of(gauge);
      for (std::size_t k = 0; k < members.size(); ++k) {
        LimitRow& row = rows.emplace_back(limit_row(requirement, gauge, members[k], part));
        row.key = measurement_key(gauge, k);
        add_bonus(gauge, members[k], sizes, row);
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

Table limits_table(const Drawing& drawing, const std::string& part_number, const PartModel& part) {
  const std::vector<LimitRow> rows = limit_rows(drawing, part);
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
              &LimitRow::relief)
      .column("most_bonus", "mm", "The tolerance of that size", &LimitRow::most_bonus)
      .column("datums_may_shift", "", "1 if a datum has a material modifier",
              its(&Requirement::datums_may_shift))
      .column("requirement", "", "As a drawing says it", &LimitRow::drawn)
      .column("method", "", "The association", &LimitRow::method)
      .column("filter", "", "Of the points", &LimitRow::filter)
      .column("scanner", "", "As the plan names it", [&](const LimitRow&) { return drawing.scanner_name; })
      .column("location", "", "On the drawing", its(&Requirement::location))
      .column("designator", "", "Such as key or critical", its(&Requirement::designator))
      .column("note", "", "From the plan", its(&Requirement::note))
      .column("skipped", "", "Why it is not measured", its(&Requirement::lack))
      .column("key", "", "What its stored measurement goes by", &LimitRow::key)
      .take();
}

Texts warnings_about(const Drawing& drawing, const PartModel& part) {
  Texts warnings;
  if (std::isnan(drawing.scanner.uncertainty))
    warnings.emplace_back(
        "no scanner uncertainty is stated, so every verdict is undecided; give `uncertainty` under "
        "[scanner], or --scanner-uncertainty");
  std::set<const Requirement*> assumed;
  std::set<const Requirement*> skipped;
  for (const LimitRow& row : limit_rows(drawing, part)) {
    if (row.size_is_assumed) assumed.insert(row.requirement);
    if (!row.requirement->lack.empty()) skipped.insert(row.requirement);
  }
  warn_of(warnings, assumed,
          "with a bonus and no limit of size: it counts from the CAD model's size. Give `size`, or a "
          "diameter of the same faces");
  warn_of(warnings, skipped, "cannot be measured, so no part passes; tolerances.csv says why");
  return warnings;
}

}  // namespace twinfleet
