#include <fmt/format.h>

#include "core/text.hpp"
#include "inspection/measurement_key.hpp"
#include "inspection/measuring.hpp"
#include "io/design_file.hpp"
#include "io/plan/fingerprints.hpp"
#include "io/plan/load_plan.hpp"
#include "io/plan/model_plan.hpp"
#include "io/plan/read_plan.hpp"
#include "io/tables/needed_faces.hpp"
#include "io/tables/verdict_tables.hpp"

namespace twinfleet::inline io {
namespace {

TomlValue plan_in(const Path& file, DesignFile model, const Solid& cad) {
  if (!is_step_file(file)) return read_toml(file);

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

InspectionPlan load_plan(const Path& file, const DesignFile& design, const Solid& cad,
                         std::optional<double> scanner_uncertainty) {
  InspectionPlan plan =
      read_plan_file(plan_in(file, design, cad), file, cad.part(), design.thickness.value_or(unknown));
  if (scanner_uncertainty) {
    plan.scanner.uncertainty = *scanner_uncertainty;
    if (plan.scanner.bias > plan.scanner.uncertainty) plan.scanner.bias = plan.scanner.uncertainty;
  }
  return plan;
}

PreparedPlan prepared_plan(const InspectionPlan& plan, const std::string& part_number,
                           const PartModel& part) {
  const Measuring measuring(plan, part);
  return {limits_table(specification_of(plan, part), part_number),
          measuring.key(),
          conditions_key(plan),
          plan.thermal,
          warnings_about(plan),
          needed_table(needs_of(plan, part), part)};
}

ModelPlan restamped(const Path& file, const PartModel& part) {
  const std::string text = without_fingerprints(read_toml_text(file));
  ModelPlan plan{fmt::format("{}\n\n{}", trim(text), fingerprints_of(part))};
  for (const Requirement& requirement : read_plan_file(parse_toml(text, file), file, part).requirements)
    plan.entries.push_back(
        {requirement.name, requirement.type, requirement.location, requirement.why_missing});
  return plan;
}

}  // namespace twinfleet::inline io
