#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "inspection/inspection_plan.hpp"
#include "io/plan/fingerprints.hpp"
#include "io/plan/plan_context.hpp"
#include "io/plan/read_plan.hpp"
#include "io/plan/read_requirement.hpp"
#include "io/read_thermal.hpp"
#include "metrology/pairing.hpp"

namespace twinfleet::inline io {
namespace {

void read_scanner(const TomlTable& plan, InspectionPlan& result) {
  for (const TomlTable& table :
       plan.tables("scanner", {"name", "uncertainty", "bias", "wavelengths", "edge_band"})) {
    result.scanner_name = printable(table.text("name"));
    result.scanner.uncertainty = table.number("uncertainty", 0, 10);
    if (table.has("bias")) table.require("uncertainty", "Give the whole, of which `bias` is a part.");
    result.scanner.bias = table.number("bias", 0, result.scanner.uncertainty);
    result.scanner.edge_band = table.number("edge_band", 0, 20);
    if (!table.has("wavelengths")) continue;
    const Numbers lengths = table.numbers("wavelengths", 2, 0.1);
    result.scanner.wavelengths = {std::min(lengths[0], lengths[1]), std::max(lengths[0], lengths[1])};
  }
}

Thermal thermal_of_plan(const TomlTable& plan) {
  Thermal thermal;
  for (const TomlTable& table : plan.tables("part", thermal_keys())) thermal = read_thermal(table);
  return thermal;
}

/// By their groups.
std::set<std::uint32_t> faces_named(std::span<const Requirement> requirements, const PlanContext& context) {
  std::set<std::uint32_t> groups;
  const auto add = [&](std::span<const FaceId> faces) {
    for (const FaceId id : faces) groups.insert(context.part.faces[id.face].group);
  };
  for (const auto& [letter, datum] : context.datums) add(datum.faces);
  for (const Requirement& requirement : requirements) {
    for (const Measurand& measurand : requirement.measurands) add(measurand.ids);
  }
  return groups;
}

Texts names_in(std::span<const TomlTable> tables) {
  Texts names;
  std::set<std::string> taken;
  for (const TomlTable& table : tables) {
    names.push_back(table.has("name") ? printable(table.text("name")) : std::to_string(names.size() + 1));
    if (!taken.insert(names.back()).second)
      table.refuse("name", fmt::format("two characteristics are named {}", quote(names.back())),
                   "Give each a name of its own.");
  }
  return names;
}

std::vector<Requirement> requirements_in(std::span<const TomlTable> tables, PlanContext context) {
  const Texts names = names_in(tables);
  std::vector<Requirement> requirements(tables.size());
  const auto read_those = [&](bool of_the_rest) {
    for (std::size_t k = 0; k < tables.size(); ++k) {
      if (is_for_the_rest(tables[k]) == of_the_rest)
        requirements[k] = read_requirement(tables[k], names[k], context);
    }
  };
  read_those(false);
  const std::set<std::uint32_t> named = faces_named(requirements, context);
  for (std::uint32_t face = 0; face < context.part.faces.size(); ++face) {
    if (!named.contains(context.part.faces[face].group)) context.rest.push_back({0, face});
  }
  read_those(true);
  std::erase_if(requirements,
                [](const Requirement& one) { return one.measurands.empty() && one.why_missing.empty(); });
  settle(requirements, context.part);
  return requirements;
}

}  // namespace

InspectionPlan read_plan_file(const TomlValue& plan, const Path& file, const PartModel& part, double sheet) {
  constexpr std::size_t most_characteristics = 5000;
  if (const TomlValue* format = entry_in(plan, "format_version");
      format != nullptr && format->text != std::to_string(plan_format))
    refuse_at(*format, file,
              fmt::format("this plan has the format {}, and this release reads {}", quote(format->text),
                          plan_format),
              "Use a newer release.");
  const TomlTable root(plan, file, plan_keys());
  check_fingerprints(root.entries("fingerprints"), file, part);
  PlanContext context = plan_context(plan, file, part);
  context.sheet = sheet;
  InspectionPlan result{.filter = context.filter, .thermal = thermal_of_plan(root)};
  read_scanner(root, result);

  const std::vector<TomlTable> tables = root.tables("characteristic", requirement_keys());
  if (tables.empty())
    throw Error{{.file = file,
                 .cause = "the plan has no characteristic",
                 .remedy = "Begin each with a line [[characteristic]]."}};
  if (tables.size() > most_characteristics)
    root.refuse("characteristic", "the plan has over 5000 characteristics", "Split it.");
  result.requirements = requirements_in(tables, context);
  context.asme = true;
  if (context.both) result.by_asme = requirements_in(tables, context);
  return result;
}

}  // namespace twinfleet::inline io
