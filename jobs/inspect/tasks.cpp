#include "inspect/tasks.hpp"

#include "batch/output_folder.hpp"
#include "cli/command.hpp"
#include "inspection/inspect_part.hpp"
#include "inspection/measurement_key.hpp"
#include "io/form_file.hpp"
#include "io/form_solids.hpp"
#include "io/model_file.hpp"
#include "io/part_files.hpp"
#include "io/pose_text.hpp"
#include "io/tables/findings_table.hpp"
#include "io/tables/part_tables.hpp"
#include "io/targets_file.hpp"
#include "report/deviation_map.hpp"
#include "report/part_maps.hpp"

namespace twinfleet {
namespace {

const MapGrid& kept_grid(const PartModel& part) {
  return kept("", [&] { return MapGrid(part); });
}

const Forest& kept_classifier(const Path& model, const PartModel& part) {
  return kept(model, [&] { return read_model(model, part); });
}

InspectionPlan plan_of(const InspectOptions& options) {
  return load_plan(options.plan, options.design, kept_solid(options.design), options.scanner_uncertainty);
}

Measuring& kept_measuring(const InspectOptions& options, const std::string& key, const PartModel& part) {
  return kept(key, [&] {
    const InspectionPlan plan = plan_of(options);
    if (measuring_key(plan) == key) return blaming(options.plan, [&] { return Measuring(plan, part); });
    throw Error{{options.plan, "", "this plan changed during the run", "Run the same command again.",
                 Blame::surroundings}};
  });
}

struct AlignmentFaces {
  std::vector<std::uint32_t> datums;
  std::vector<DatumTarget> targets;
};

AlignmentFaces alignment_of(const InspectOptions& options, const Nominal& nominal) {
  return {read_datums(options.datums, options.design.path, nominal.part),
          options.targets.empty() ? std::vector<DatumTarget>()
                                  : read_targets(options.targets, options.design.encoding, nominal)};
}

std::optional<PreparedPlan> prepare_design(const Task& /*task*/, const InspectOptions& options) {
  const Nominal& nominal = kept_design(options.design).nominal();
  (void)alignment_of(options, nominal);
  if (!options.model.empty()) (void)kept_classifier(options.model, nominal.part);
  if (options.plan.empty()) return std::nullopt;
  const InspectionPlan plan = plan_of(options);
  return blaming(options.plan, [&] { return prepared_plan(plan, options.design.name(), nominal.part); });
}

std::vector<Table> draw_design(const Task& task, const DesignFile& design) {
  const PartModel& part = kept_design(design).nominal().part;
  return design_tables(task.id, part, kept_grid(part));
}

PartResult read_and_inspect(const Task& task, const InspectOptions& options, const ScanOrder& order,
                            const AlignmentOptions& aligned_on, PartTimes& times) {
  PreparedDesign& design = kept_design(options.design);
  const PartModel& part = design.nominal().part;
  const InspectionSettings settings{
      options.needs_classifier() ? &kept_classifier(options.model, part) : nullptr,
      aligned_on,
      length_unit(options.units).value(),
      order.correction,
      order.scale_uncertainty,
      options.plan.empty() ? nullptr : &kept_measuring(options, order.measuring_key, part),
      options.form,
      !options.no_solid,
      {options.scanner_uncertainty.value_or(unknown)}};
  const auto pose = [&](std::size_t k) {
    return order.poses[k].empty() ? std::nullopt : std::optional(parse_pose(order.poses[k]));
  };

  const Stopwatch stopwatch;
  if (options.probe_radius) {
    ProbedView view{read_points(task.inputs[0], settings.unit, options.design.encoding),
                    *options.probe_radius, task.inputs[0], pose(0)};
    times.read = stopwatch.seconds();
    return inspect_part(design, std::move(view), settings);
  }
  std::vector<ScanView> views;
  for (std::size_t k = 0; k < order.poses.size(); ++k)
    views.push_back(
        {read_scan(task.inputs[k], settings.unit, options.design.encoding), task.inputs[k], pose(k)});
  times.read = stopwatch.seconds();
  return inspect_part(design, std::move(views), settings);
}

std::vector<Table> inspect_files(const Task& task, const InspectOptions& options, const ScanOrder& order) {
  PreparedDesign& design = kept_design(options.design);
  const Nominal& nominal = design.nominal();
  const auto [datums, targets] = alignment_of(options, nominal);
  const PartName name{options.design.name(), task.id.substr(task.id.find('/') + 1)};
  std::error_code none_there;  // An earlier run's would not match the new tables.
  for (const Path& path : task.outputs) std::filesystem::remove(path, none_there);
  remove_drafts(order.folder);

  PartTimes times;
  const PartResult result = read_and_inspect(task, options, order, {datums, targets}, times);
  const Inspection& inspection = result.measured.inspection;
  Stopwatch stopwatch;
  FormSolids formed;
  if (options.form && !options.no_solid)
    formed = write_form_solids(design.solid(), result.solid.step, result.forms,
                               options.magnify.value_or(unknown), order.folder);
  times.form_solids = stopwatch.lap();
  std::vector<Table> more{map_table(name, nominal, kept_grid(nominal.part), inspection)};
  times.map = stopwatch.lap();

  if (!result.solid.step.empty()) write_file(order.folder / as_built_name, result.solid.step);
  if (options.keep_points) write_points(order.folder / points_name, nominal, inspection);
  std::vector<FindingRow> findings;
  for (const Finding& finding : result.findings) findings.push_back({finding, name});
  for (const std::string& doubt : formed.doubts) findings.push_back({{FindingKind::no_solid, doubt}, name});
  more.push_back(findings_table("scan_findings", findings));
  if (options.form) {
    write_forms(form_files(order.folder).front(), result.forms);
    add_form_shifts(more.emplace_back(forms_table(name, result.forms)), nominal.part, result.forms,
                    formed.faces);
  }
  if (!targets.empty()) more.push_back(targets_table(name, targets, inspection.targets));
  if (!result.measured.views.empty()) more.push_back(views_table(name, result.measured.views));
  if (!result.pores.empty()) more.push_back(pores_table(name, result.pores));
  if (!inspection.deviations.empty()) more.push_back(deviations_table(name, inspection));
  times.write = stopwatch.lap();

  std::vector<Table> tables = tables_of_result(name, nominal.part, result, times);
  append_tables(tables, std::move(more));
  return tables;
}

}  // namespace

const TaskKind<std::optional<PreparedPlan>, const InspectOptions&> preparing{"prepare", prepare_design};
const TaskKind<std::vector<Table>, const InspectOptions&, const ScanOrder&> inspecting{"inspect",
                                                                                       inspect_files};
const TaskKind<std::vector<Table>, const DesignFile&> drawing_design{"draw", draw_design};

}  // namespace twinfleet
