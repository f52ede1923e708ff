#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "drawing.hpp"
#include "fingerprints.hpp"
#include "read_requirement.hpp"

namespace twinfleet {
namespace {

Texts plan_keys() {
  return {"format_version", "scanner", "part",           "filter",
          "drawing",        "datums",  "characteristic", "fingerprints"};
}

void read_scanner(const TomlTable& plan, Drawing& drawing) {
  for (const TomlTable& table : plan.tables("scanner", {"name", "uncertainty", "bias", "wavelengths"})) {
    drawing.scanner_name = printable(table.text("name"));
    drawing.scanner.uncertainty = table.number("uncertainty", 0, 10);
    if (table.has("bias")) table.require("uncertainty", "Give the whole, of which `bias` is a part.");
    drawing.scanner.bias = table.number("bias", 0, drawing.scanner.uncertainty);
    if (!table.has("wavelengths")) continue;
    const Numbers lengths = table.numbers("wavelengths", 2, 0.1);
    drawing.scanner.wavelengths = {std::min(lengths[0], lengths[1]), std::max(lengths[0], lengths[1])};
  }
}

Thermal thermal_in(const TomlTable& plan) {
  constexpr double most_expansion = 1e-3;
  Thermal thermal;
  for (const TomlTable& table : plan.tables(
           "part", {"temperature", "temperature_uncertainty", "expansion", "expansion_uncertainty"})) {
    if (std::abs(table.number("expansion")) > most_expansion)
      table.refuse("expansion", "`expansion` is too large", "Give it per kelvin, such as 11.5e-6 for steel.");
    if (table.has("temperature"))
      table.require("expansion", "Give it per kelvin, such as 11.5e-6 for steel.");
    thermal = {table.number("temperature", -100, 300), table.number("temperature_uncertainty", 0, 100),
               table.number("expansion"), table.number("expansion_uncertainty", 0, most_expansion)};
  }
  // What a workshop's thermometer, and a handbook's coefficient, are good for.
  if (std::isnan(thermal.temperature_uncertainty)) thermal.temperature_uncertainty = 0.5;
  if (std::isnan(thermal.expansion_uncertainty))
    thermal.expansion_uncertainty = 0.05 * std::abs(thermal.expansion);
  return thermal;
}

PlanDatum datum_of(const TomlValue& entry, const Path& file, const PlanContext& context) {
  const bool detailed = entry.type == TomlValue::Type::table && entry_in(entry, "near") == nullptr;
  TomlValue faces = entry;
  faces.key = "faces";
  const TomlTable table(detailed ? entry : TomlValue{.line = entry.line, .items = {faces}}, file,
                        {"faces", "method"});
  PlanDatum datum{{}, says_contacting(table, "method", context.contacting)};
  table.at("faces", "datum " + quote(entry.key), [&] {
    for (const TomlValue& face : table.list("faces")) datum.faces.push_back(face_in(context.part, face));
  });
  return datum;
}

/// By their groups.
std::set<std::uint32_t> faces_named(const Drawing& drawing, const PlanContext& context) {
  std::set<std::uint32_t> groups;
  const auto add = [&](std::span<const FaceId> faces) {
    for (const FaceId id : faces) groups.insert(context.part.faces[id.face].group);
  };
  for (const auto& [letter, datum] : context.datums) add(datum.faces);
  for (const Requirement& requirement : drawing.requirements) {
    for (const Gauge& gauge : requirement.gauges) add(gauge.ids);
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

}  // namespace

PlanContext plan_context(const TomlValue& root, const Path& file, const PartModel& part) {
  const TomlTable plan(root, file, plan_keys());
  PlanContext context{part};
  for (const TomlTable& table : plan.tables("drawing", {"standard", "datums"})) {
    context.asme = table.has("standard") &&
                   table.choice("standard", std::array<std::string_view, 2>{"iso", "asme"}) == 1;
    context.contacting = says_contacting(table, "datums", false);
  }
  context.filter = filter_in(plan, {});
  for (const TomlValue& entry : plan.entries("datums"))
    context.datums[entry.key] = datum_of(entry, file, context);
  return context;
}

Drawing read_drawing(const TomlValue& plan, const Path& file, const PartModel& part) {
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
  Drawing drawing{.filter = context.filter, .thermal = thermal_in(root)};
  read_scanner(root, drawing);

  const std::vector<TomlTable> tables = root.tables("characteristic", requirement_keys());
  if (tables.empty())
    throw Error{{.file = file,
                 .cause = "the plan has no characteristic",
                 .remedy = "Begin each with a line [[characteristic]]."}};
  if (tables.size() > most_characteristics)
    root.refuse("characteristic", "the plan has over 5000 characteristics", "Split it.");
  const Texts names = names_in(tables);
  drawing.requirements.resize(tables.size());
  for (const bool of_the_rest : {false, true}) {
    for (std::size_t k = 0; k < tables.size(); ++k) {
      if (is_for_the_rest(tables[k]) == of_the_rest)
        drawing.requirements[k] = read_requirement(tables[k], names[k], context);
    }
    if (of_the_rest) break;
    const std::set<std::uint32_t> named = faces_named(drawing, context);
    for (std::uint32_t face = 0; face < part.faces.size(); ++face) {
      if (!named.contains(part.faces[face].group)) context.rest.push_back({0, face});
    }
  }
  std::erase_if(drawing.requirements, [](const Requirement& requirement) {
    return requirement.gauges.empty() && requirement.lack.empty();
  });
  return drawing;
}

}  // namespace twinfleet
