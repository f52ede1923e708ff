#include "inspect/stages.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "batch/method_versions.hpp"
#include "batch/output_folder.hpp"
#include "batch/record/join_record.hpp"
#include "batch/record/merge_results.hpp"
#include "batch/record/settle_fleets.hpp"
#include "cli/command.hpp"
#include "core/files.hpp"
#include "core/packed_file.hpp"
#include "inspect/summary.hpp"
#include "inspect/tasks.hpp"
#include "io/plan/load_plan.hpp"
#include "train/stages.hpp"

namespace twinfleet {
namespace {

void prepare_fleets(std::span<InspectedFleet> all, Workspace& workspace) {
  Stage stage{"preparing", {}};
  std::vector<InspectedFleet*> fleets;
  for (InspectedFleet& inspected : all) {
    if (inspected.fleet.is_listed)
      stage.tasks.push_back(preparation_task(fleets.emplace_back(&inspected)->fleet.options));
  }
  const std::vector<TaskStatus> prepared = workspace.run(stage);
  std::vector<TrainOptions> models;
  std::vector<InspectedFleet*> untrained;
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    InspectedFleet& inspected = *fleets[k];
    inspected.refusal = prepared[k].failure;
    if (!inspected.refusal) inspected.plan = preparing.value_in(workspace.ledger().result_of(prepared[k]));
    if (inspected.refusal || inspected.model.empty() || !inspected.fleet.options.model.empty()) continue;
    models.push_back(training_for(inspected.fleet, workspace.output()));
    untrained.push_back(&inspected);
  }
  const std::vector<TaskStatus> trained = train_models(models, workspace);
  for (std::size_t k = 0; k < trained.size(); ++k) untrained[k]->refusal = trained[k].failure;
  if (!fleets.empty() && std::ranges::none_of(all, &InspectedFleet::is_read))
    throw Error{fleets.front()->refusal.value_or(Problem{})};
  for (InspectedFleet* inspected : fleets) {
    if (!inspected->refusal) continue;
    inspected->plan.reset();
    workspace.fail(*inspected->refusal, inspected->fleet.part_number);
    for (FleetScan& scan : inspected->fleet.scans) scan.is_kept = scan.stored != nullptr;
  }
}

std::array<std::uint64_t, 2> upstream_of(const InspectedFleet& inspected, Ledger& ledger) {
  if (!inspected.is_read()) return {};
  return {ledger.hash_of(inspected.fleet.options.design.path),
          inspected.model.empty() ? 0 : ledger.hash_of(inspected.model)};
}

/// Returns how many scans were inspected now.
std::int64_t inspect_scans(std::span<InspectedFleet> fleets, Workspace& workspace) {
  Stage stage{"inspecting", {}};
  std::vector<TaskStatus*> places;
  std::vector<std::array<std::uint64_t, 2>> upstreams;
  for (InspectedFleet& inspected : fleets) {
    upstreams.push_back(upstream_of(inspected, workspace.ledger()));
    const std::vector<FleetScan>& scans = inspected.fleet.scans;
    for (const FleetScan& scan : scans)
      inspected.statuses.push_back({.failure = scan.is_kept ? std::nullopt : inspected.refusal});
    std::vector<Task> tasks;
    if (inspected.is_read())
      tasks = inspection_tasks(inspected.fleet, workspace.output(), upstreams.back(), inspected.plan,
                               inspected.settings.thermal);
    const auto is_of_share = [&](const std::string& part) {
      return workspace.share().whole() || std::ranges::any_of(tasks, [&](const Task& task) {
               return task.id.ends_with('/' + part) && workspace.share().has(task);
             });
    };
    move_scan_files(inspected.fleet, is_of_share, workspace);
    stage.tasks.reserve(stage.tasks.size() + tasks.size());
    auto task = tasks.begin();
    for (std::size_t k = 0; task != tasks.end(); ++k) {
      if (scans[k].is_kept || !workspace.share().has(*task++)) continue;
      stage.tasks.emplace_back(std::move(*(task - 1))).group = static_cast<std::uint32_t>(upstreams.size());
      settle_other_files(inspected, k, stage.tasks.back().outputs, workspace);
      places.push_back(&inspected.statuses[k]);
    }
  }
  std::int64_t fresh = 0;
  std::vector<TaskStatus> statuses = workspace.run_counted(stage, fresh);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = std::move(statuses[k]);
  for (std::size_t k = 0; k < fleets.size() && fresh > 0; ++k) {
    if (upstream_of(fleets[k], workspace.ledger()) == upstreams[k]) continue;
    throw Error{{.file = fleets[k].fleet.options.design.path,
                 .cause = "this file or its model changed during the run",
                 .remedy = "Run the same command again, to inspect every scan against the new one."}};
  }
  return fresh;
}

void draw_designs(std::span<InspectedFleet> fleets, Workspace& workspace) {
  Stage stage{"drawing", {}};
  std::vector<InspectedFleet*> drawn;
  for (InspectedFleet& inspected : fleets) {
    if (!inspected.is_read()) continue;
    const InspectOptions& options = inspected.fleet.options;
    DesignFile reading = options.design;
    reading.path.clear();
    stage.tasks.push_back(drawing_design(
        {.id = inspected.fleet.part_number,
         .inputs = {options.design.path},
         .limits = options.limits.for_task(),
         .cache_key = std::to_string(KeyBuilder().add(inspection_method).add(packed(reading)).key())},
        options.design));
    drawn.push_back(&inspected);
  }
  const std::vector<TaskStatus> statuses = workspace.run(stage);
  for (std::size_t k = 0; k < drawn.size(); ++k) drawn[k]->drawn = statuses[k];
}

/// The files that these options ask for.
std::vector<Path> files_asked_for(const InspectOptions& options, const Path& folder) {
  std::vector<Path> files = scan_files(folder);
  std::erase_if(files, [&](const Path& file) {
    if (file.filename() == points_name) return !options.keep_points;
    return (file.extension() != ".h5" && options.no_solid) ||
           (file.filename() != as_built_name && !options.form);
  });
  return files;
}

}  // namespace

Task preparation_task(InspectOptions options) {
  options.scans.clear();
  Task task{
      .id = options.design.name(),
      .inputs = {options.design.path},
      .limits = options.limits.for_task(),
      .cache_key = std::to_string(cache_key_of(inspection_method, options.design.name(), options).key())};
  for (const Path& input : {options.model, options.plan, options.targets}) {
    if (!input.empty()) task.inputs.push_back(input);
  }
  return preparing(task, options);
}

TrainOptions training_for(const Fleet& fleet, const Path& output) {
  return {.design = fleet.options.design,
          .output = model_of(fleet, output),
          .limits = {.memory = fleet.options.limits.memory}};
}

std::vector<Task> inspection_tasks(const Fleet& fleet, const Path& output,
                                   const std::array<std::uint64_t, 2>& upstream,
                                   const std::optional<PreparedPlan>& plan,
                                   const std::optional<Thermal>& settled) {
  const Thermal common = settled.value_or(thermal_of(fleet, plan, false));
  InspectOptions options = fleet.options;
  options.model = model_of(fleet, output);
  KeyBuilder cache_key =
      cache_key_of(inspection_method, fleet.part_number, options).add(upstream[0]).add(upstream[1]);
  if (plan) cache_key.add(plan->measuring_key);
  std::vector<Task> tasks;
  tasks.reserve(fleet.scans.size());
  for (const FleetScan& scan : fleet.scans) {
    if (scan.is_kept) continue;
    KeyBuilder own_cache_key = cache_key;
    std::vector<Path> inputs;
    std::uint64_t memory = 100U << 20U;
    const Thermal thermal = common.at(scan.temperature);
    ScanOrder order{scan_folder(output, {fleet.part_number, scan.part}, scan.counts, scan.number),
                    {},
                    thermal.correction(),
                    plan || options.scanner_uncertainty ? thermal.scale_uncertainty() : 0,
                    plan ? plan->measuring_key : ""};
    for (const FleetView& view : scan.views()) {
      const Path& path = inputs.emplace_back(view.path);
      // STL spends about 100 bytes on a point; the other formats as little as 12.
      const std::uint64_t per_byte = format_of(path) == ".stl" ? 3 : 12;
      memory += per_byte * (is_packed(path) ? 4 : 1) * stamp_of(path).value_or(FileStamp{}).size;
      own_cache_key.add(order.poses.emplace_back(view.pose.empty() ? options.pose_text() : view.pose));
    }
    if (!options.targets.empty()) inputs.emplace_back(options.targets);
    own_cache_key.add(packed(order.correction, order.scale_uncertainty));
    tasks.push_back(inspecting({.id = safe_file_name(fleet.part_number) + '/' + scan.part,
                                .inputs = inputs,
                                .cost = static_cast<double>(memory),
                                .memory = memory,
                                .limits = options.limits.for_task(),
                                .cache_key = std::to_string(own_cache_key.key()),
                                .outputs = files_asked_for(options, order.folder)},
                               options, order));
  }
  return tasks;
}

Report inspect_fleets(std::vector<Fleet> fleets, std::string_view command, Workspace& workspace) {
  const Stopwatch stopwatch;
  warn_of_left_out(fleets, workspace.warner());
  for (Fleet& fleet : fleets) fleet.settings = texts_of(fleet.options, is_setting);
  const InspectionRecord record = read_inspection_record(workspace.output());
  std::vector<InspectedFleet> inspected = joined_fleets(std::move(fleets), record, workspace);
  prepare_fleets(inspected, workspace);
  std::vector<const Fleet*> joined;
  for (InspectedFleet& one : inspected) {
    settle_design(one, workspace);
    warn_of_undated(*joined.emplace_back(&one.fleet), workspace);
  }
  if (workspace.share().whole()) remove_dropped_files(record, joined, workspace);
  const std::int64_t fresh = inspect_scans(inspected, workspace);
  if (workspace.share().whole()) {
    draw_designs(inspected, workspace);
    merge_results(inspected, record, command, workspace);
  }
  return report_inspection(inspected, fresh, stopwatch.seconds(), workspace);
}

}  // namespace twinfleet
