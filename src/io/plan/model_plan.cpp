#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/plan/fingerprints.hpp"
#include "io/plan/model_plan.hpp"
#include "io/plan/model_reading.hpp"
#include "io/plan/read_plan.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::string_view blank_plan = R"(
# [[characteristic]]
# name = "1"
# type = "diameter"
# faces = [1]             # as `twinfleet faces` numbers or names them
# tolerance = [0, 0.05]
)";

std::string plan_lines(const Pmi& pmi) {
  std::string text =
      pmi.standard == PmiStandard::unstated
          ? "# The model does not state its standard, so a verdict is undecided where the two differ.\n"
            "# Write \"iso\" or \"asme\", as the drawing's title block says.\nstandard = \"both\"\n"
      : pmi.standard == PmiStandard::asme ? "standard = \"asme\"\n"
                                          : "standard = \"iso\"\n";
  if (!pmi.general.empty()) text += fmt::format("general = {}\n", toml_string(pmi.general));
  return text;
}

std::string datum_line(const std::string& letter, const PmiDatum& datum) {
  const bool bare = std::ranges::all_of(letter, [](char c) { return c >= 'A' && c <= 'Z'; });
  const std::string key = bare ? letter : toml_string(letter);
  if (!datum.why_missing.empty())
    return fmt::format("{} = []  # {}; list its faces{}\n", key, printable(datum.why_missing),
                       datum.faces.empty() ? "" : ": perhaps " + toml_faces(datum.faces));
  if (datum.targets.empty()) return fmt::format("{} = {}\n", key, toml_faces(datum.faces));
  std::string text = key + " = { targets = [\n";
  for (const PmiArea& target : datum.targets) text += fmt::format("  {},\n", toml_area(target, true));
  return text + "] }\n";
}

std::string heading_of(const Pmi& pmi, const Path& file) {
  std::string text = fmt::format(
      "# An inspection plan for {}, in millimetres and degrees.\nformat_version = {}\n\n[scanner]\n"
      "# uncertainty = 0.005     # standard, mm; without it every verdict is "
      "undecided\n\n[drawing]\n{}\n[datums]\n",
      printable(file.filename().string()), plan_format, plan_lines(pmi));
  for (const auto& [letter, datum] : pmi.datums) text += datum_line(letter, datum);
  return text;
}

void remark_on_datums(const PmiTolerance& tolerance, const Pmi& pmi, ModelReading& reading) {
  for (const std::string& cell : tolerance.datums) {
    for (const std::string& element : split(cell, '-')) {
      const auto datum = pmi.datums.find(element.substr(0, element.find('(')));
      if (datum != pmi.datums.end() && !datum->second.why_missing.empty())
        reading.remarks.push_back(fmt::format("it waits for the faces of datum {}", datum->first));
    }
  }
}

void add_entry(std::string name, const PmiTolerance& tolerance, const ModelReading& reading,
               ModelPlan& plan) {
  const ModelEntry& entry = plan.entries.emplace_back(ModelEntry{
      std::move(name), printable(reading.type),
      printable(trim(fmt::format("#{} {}", tolerance.id, tolerance.name))), printable(reading.objection),
      printable(fmt::format("{}", fmt::join(reading.remarks, "; ")))});
  plan.text += fmt::format("\n[[characteristic]]\nname = \"{}\"\nlocation = {}\n{}", entry.name,
                           toml_string(entry.source), reading.toml());
  if (!entry.remark.empty()) plan.text += fmt::format("note = {}\n", toml_string(entry.remark));
  if (!entry.unread.empty()) plan.text += fmt::format("skip = {}\n", toml_string(entry.unread));
}

}  // namespace

ModelPlan plan_from_model(const Solid& cad, const Path& file) {
  const Pmi pmi = blaming(file, [&] { return cad.pmi(); });
  ModelPlan plan{.text = heading_of(pmi, file), .untoleranced = pmi.untoleranced};
  const PlanContext context = plan_context(parse_toml(plan.text, file), file, cad.part());
  std::size_t number = 0;
  for (const PmiTolerance& tolerance : pmi.tolerances) {
    std::vector<ModelReading> readings = tolerance.has_zone
                                             ? zone_readings(tolerance, pmi, context)
                                             : std::vector{dimension_reading(tolerance, context)};
    ++number;
    for (std::size_t k = 0; k < readings.size(); ++k) {
      remark_on_datums(tolerance, pmi, readings[k]);
      add_entry(readings.size() == 1 ? std::to_string(number) : fmt::format("{}.{}", number, k + 1),
                tolerance, readings[k], plan);
    }
  }
  plan.text += fmt::format("{}\n{}", plan.entries.empty() ? blank_plan : "", fingerprints_of(cad.part()));
  return plan;
}

}  // namespace twinfleet::inline io
