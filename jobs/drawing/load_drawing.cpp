#include "load_drawing.hpp"

#include "command.hpp"
#include "design_file.hpp"
#include "inspection/measurement_key.hpp"
#include "limits_table.hpp"
#include "measuring.hpp"
#include "model_plan.hpp"
#include "needed_faces.hpp"

namespace twinfleet {
namespace {

TomlValue plan_in(const Path& file, const Options& options, const Solid& cad) {
  if (!is_step_file(file)) return read_toml(file);
  DesignFile model = design_in(options);
  const bool is_own = std::exchange(model.path, file) == file;
  const ModelPlan plan = is_own ? plan_from_model(cad, file) : plan_from_model(*read_solid(model), file);
  if (plan.entries.empty()) {
    throw Error{{.file = file,
                 .cause = "this model has no semantic tolerances",
                 .remedy = "Export it as AP242 with its PMI, or write a plan: `twinfleet plan` begins one."}};
  }
  return parse_toml(plan.text, file);
}

}  // namespace

InspectionPlan load_plan(const Options& options, const Solid& cad) {
  const Path file = options.text("plan");
  InspectionPlan drawing = read_plan_file(plan_in(file, options, cad), file, cad.part(),
                                          options.has("thickness") ? options.number("thickness") : unknown);
  if (options.has("scanner_uncertainty")) {
    drawing.scanner.uncertainty = options.number("scanner_uncertainty");
    if (drawing.scanner.bias > drawing.scanner.uncertainty)
      drawing.scanner.bias = drawing.scanner.uncertainty;
  }
  return drawing;
}

std::vector<Table> prepared_plan(const Options& options, const Solid& cad) {
  const InspectionPlan drawing = load_plan(options, cad);
  const Measuring measuring(drawing, options.text("plan"), cad.part());
  return {limits_table(drawing, part_number_in(options), cad.part()),
          {"plan",
           {{"key", "", "", Texts{measuring.key()}},
            {"conditions_key", "", "", Texts{conditions_key(drawing)}},
            {"temperature", "", "", Numbers{drawing.thermal.temperature}},
            {"temperature_uncertainty", "", "", Numbers{drawing.thermal.temperature_uncertainty}},
            {"expansion", "", "", Numbers{drawing.thermal.expansion}},
            {"expansion_uncertainty", "", "", Numbers{drawing.thermal.expansion_uncertainty}}}},
          {"warnings", {{"warning", "", "", warnings_about(drawing, cad.part())}}},
          needed_table(needs_of(drawing, cad.part()), cad.part())};
}

std::string measuring_key_in(std::span<const Table> prepared) { return prepared[1].texts("key").front(); }

std::string conditions_key_in(std::span<const Table> prepared) {
  return prepared[1].texts("conditions_key").front();
}

Thermal thermal_in(std::span<const Table> prepared) {
  const auto number = [&](std::string_view column) { return prepared[1].numbers(column).front(); };
  return {number("temperature"), number("temperature_uncertainty"), number("expansion"),
          number("expansion_uncertainty")};
}

}  // namespace twinfleet
