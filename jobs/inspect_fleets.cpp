#include "inspect_fleets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/files.hpp"
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "drawing/load_drawing.hpp"
#include "drawing/process_tables.hpp"
#include "inspect_report.hpp"
#include "measure_part.hpp"
#include "merge_results.hpp"
#include "method_versions.hpp"
#include "output_folder.hpp"
#include "record/design_tables.hpp"
#include "record/join_record.hpp"
#include "training.hpp"

namespace twinfleet {
namespace {

/// The options' values win over the plan's. A run that states neither goes on with the folder's expansion.
Thermal thermal_of(const Fleet& fleet, std::span<const Table> plan, bool inherits) {
  Thermal thermal = !plan.empty()                         ? thermal_in(plan)
                    : inherits && fleet.stored != nullptr ? fleet.stored->settings.thermal
                                                          : Thermal{};
  if (fleet.options.has("expansion")) thermal.expansion = fleet.options.number("expansion");
  return fleet.options.has("temperature") ? thermal.at(fleet.options.number("temperature")) : thermal;
}

void settle_design(InspectedFleet& inspected, Workspace& workspace) {
  const Fleet& fleet = inspected.fleet;
  const StoredDesign* stored = workspace.prunes() && inspected.is_read() ? nullptr : fleet.stored;
  const HashOf hash_of = workspace.hasher();
  DesignSettings& settings = inspected.settings;
  if (stored != nullptr) {
    settings = stored->settings;
    settings.plan_change = stored->change_in_inputs({"plan"}, hash_of);
    inspected.has_stored_forms =
        stored_results(workspace.output(), Texts{"forms"}, {0, 0}).tables.size() == 1;
    if (inspected.plan.empty())
      inspected.limits = stored_rows_of(fleet, workspace.output(), "characteristics");
    if (!inspected.is_read()) inspected.design_change = stored->change_in_inputs({"cad", "targets"}, hash_of);
  }
  if (!inspected.is_read()) return;
  settings.thermal = thermal_of(fleet, inspected.plan, stored != nullptr);
  settings.design_key =
      design_key_of(hash_of(fleet.options.text("cad")), hash_of(fleet.options.text("targets")), fleet.options,
                    settings.thermal.expansion);
  if (inspected.plan.empty()) return;
  inspected.limits = inspected.plan.front();
  settings.plan_key = conditions_key_in(inspected.plan);
  settings.plan_change.clear();
  for (const std::string& warning : inspected.plan[2].texts("warning"))
    workspace.warn({FindingKind::plan, printable(fleet.options.text("plan")) + ": " + warning},
                   fleet.part_number);
}

void warn_of_undated(const Fleet& fleet, Workspace& workspace) {
  const auto is_undated = [](const FleetScan& scan) { return scan.counts && std::isnan(scan.day); };
  const std::ptrdiff_t undated = std::ranges::count_if(fleet.scans, is_undated);
  if (!fleet.is_listed || undated == 0 ||
      undated == std::ranges::count(fleet.scans, true, &FleetScan::counts))
    return;
  workspace.warn(
      {FindingKind::fleet,
       fmt::format("{} with no date, such as {}, left out of the drift by date{}", counted(undated, "part"),
                   quote(std::ranges::find_if(fleet.scans, is_undated)->part),
                   is_ordered_by_date(fleet) ? " and of the moving range"
                                             : "; the moving range goes by the parts' names")},
      fleet.part_number);
}

void prepare_fleets(std::span<InspectedFleet> all, Workspace& workspace) {
  Stage preparing{"preparing", {}};
  std::vector<InspectedFleet*> fleets;
  for (InspectedFleet& inspected : all) {
    if (inspected.fleet.is_listed)
      preparing.tasks.push_back(preparation_task(fleets.emplace_back(&inspected)->fleet.options));
  }
  const std::vector<TaskStatus> prepared = workspace.run(preparing);
  std::vector<Options> models;
  std::vector<InspectedFleet*> untrained;
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    InspectedFleet& inspected = *fleets[k];
    inspected.refusal = prepared[k].failure;
    if (!inspected.refusal && inspected.fleet.options.has("plan"))
      inspected.plan = workspace.ledger().result_of(prepared[k]).tables;
    if (inspected.refusal || inspected.model.empty() || inspected.fleet.options.has("model")) continue;
    models.push_back(training_for(inspected.fleet, workspace.output()));
    untrained.push_back(&inspected);
  }
  const std::vector<TaskStatus> trained = train_models(models, workspace);
  for (std::size_t k = 0; k < trained.size(); ++k) untrained[k]->refusal = trained[k].failure;
  if (!fleets.empty() && std::ranges::none_of(all, &InspectedFleet::is_read))
    throw Error{fleets.front()->refusal.value_or(Problem{})};
  for (InspectedFleet* inspected : fleets) {
    if (!inspected->refusal) continue;
    inspected->plan.clear();
    workspace.fail(*inspected->refusal, inspected->fleet.part_number);
    for (FleetScan& scan : inspected->fleet.scans) scan.is_kept = scan.stored != nullptr;
  }
}

std::array<std::uint64_t, 2> upstream_of(const InspectedFleet& inspected, Ledger& ledger) {
  if (!inspected.is_read()) return {};
  return {ledger.hash_of(inspected.fleet.options.text("cad")),
          inspected.model.empty() ? 0 : ledger.hash_of(inspected.model)};
}

/// The files of an earlier run that this one does not write again stay, unless they no longer hold.
void settle_other_files(const InspectedFleet& inspected, std::size_t k, const Task& task,
                        Workspace& workspace) {
  const StoredScan* stored = inspected.fleet.scans[k].stored;
  if (stored == nullptr) return;
  const double temperature = inspected.settings.thermal.at(inspected.fleet.scans[k].temperature).temperature;
  const bool holds = stored->design_key == inspected.settings.design_key &&
                     (std::isnan(stored->expansion) || !(std::abs(stored->temperature - temperature) > 0));
  if (holds && !workspace.prunes()) return;
  for (const Path& file : files_in(task.options.text("folder"))) {
    if (std::ranges::count(task.outputs, file) > 0) continue;
    if (workspace.prunes()) workspace.files().remove(file);
    if (!holds && std::ranges::count(scan_files(file.parent_path()), file) > 0)
      workspace.files().retire(file);
  }
  std::error_code not_empty;
  std::filesystem::remove(task.options.text("folder"), not_empty);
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
      settle_other_files(inspected, k, stage.tasks.back(), workspace);
      places.push_back(&inspected.statuses[k]);
    }
  }
  std::int64_t fresh = 0;
  std::vector<TaskStatus> statuses = workspace.run_counted(stage, fresh);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = std::move(statuses[k]);
  for (std::size_t k = 0; k < fleets.size() && fresh > 0; ++k) {
    if (upstream_of(fleets[k], workspace.ledger()) == upstreams[k]) continue;
    throw Error{{.file = fleets[k].fleet.options.text("cad"),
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
    Options options{{{"draw", {"true"}}}};
    for (const std::string key :
         {"cad", "thickness", "material", "nominal_units", "encoding", "part", "instance"}) {
      if (inspected.fleet.options.has(key)) options.set(key, inspected.fleet.options.text(key));
    }
    stage.tasks.push_back(
        {.kind = "inspect",
         .id = inspected.fleet.part_number,
         .inputs = {options.text("cad")},
         .options = options,
         .limits = limits_in(inspected.fleet.options),
         .cache_key = std::to_string(
             cache_key_of(inspection_method, inspect_command().options, options).add("draw").key())});
    drawn.push_back(&inspected);
  }
  const std::vector<TaskStatus> statuses = workspace.run(stage);
  for (std::size_t k = 0; k < drawn.size(); ++k) drawn[k]->drawn = statuses[k];
}

/// Copying a folder can change which file is the newer, and lots may number their parts alike.
void warn_of_same_stems(const Fleet& fleet, const FindingSink& warn) {
  const auto earlier = std::ranges::find(fleet.scans, false, &FleetScan::counts);
  if (fleet.options.has("manifest") || earlier == fleet.scans.end()) return;
  const auto later = std::ranges::find(earlier, fleet.scans.end(), true, &FleetScan::counts);
  warn(
      {FindingKind::fleet,
       fmt::format("{} taken for earlier scans of their parts, by name and modification time: {} counts, and "
                   "not {}. A manifest can say otherwise",
                   counted(std::ranges::count(fleet.scans, false, &FleetScan::counts), "file"), later->path,
                   earlier->path)});
}

std::vector<InspectedFleet> joined_fleets(std::vector<Fleet> fleets, const InspectionRecord& record,
                                          Workspace& workspace) {
  for (const Fleet& fleet : fleets) {
    for (const std::string role : {"cad", "manifest", "plan", "targets", "model"})
      workspace.files().add_input(fleet.options.text(role));
  }
  join_record(record, fleets, workspace);
  std::vector<InspectedFleet> inspected;
  for (Fleet& fleet : fleets) {
    Path model = fleet.is_listed ? model_of(fleet, workspace.output()) : Path();
    inspected.push_back({std::move(fleet), std::move(model)});
  }
  return inspected;
}

/// The files that these options ask for.
std::vector<Path> files_asked_for(const Options& options, const Path& folder) {
  std::vector<Path> files = scan_files(folder);
  std::erase_if(files, [&](const Path& file) {
    if (file.filename() == "points.ply") return !options.has("keep_points");
    return (file.extension() != ".h5" && options.has("no_solid")) ||
           (file.filename() != "as-built.step" && !options.has("form"));
  });
  return files;
}

}  // namespace

Task preparation_task(const Options& options) {
  Task task{
      .kind = "inspect",
      .id = part_number_in(options),
      .inputs = {options.text("cad")},
      .options = options,
      .limits = limits_in(options),
      .cache_key = std::to_string(cache_key_of(inspection_method, inspect_command().options, options).key())};
  task.options.values.erase("scans");
  task.options.set("prepare", "true");
  for (const std::string role : {"model", "plan", "targets"}) {
    if (options.has(role)) task.inputs.emplace_back(options.text(role));
  }
  return task;
}

Path model_of(const Fleet& fleet, const Path& output) {
  if (!needs_classifier(fleet.options)) return {};
  return fleet.options.has("model") ? Path(fleet.options.text("model"))
                                    : default_model(output, fleet.part_number);
}

Options training_for(const Fleet& fleet, const Path& output) {
  Options options;
  for (const std::string key :
       {"cad", "part_number", "memory_limit", "thickness", "material", "part", "instance"}) {
    if (fleet.options.has(key)) options.set(key, fleet.options.text(key));
  }
  options.set("output", model_of(fleet, output));
  return validate(train_command().options, options);
}

std::vector<Task> inspection_tasks(const Fleet& fleet, const Path& output,
                                   const std::array<std::uint64_t, 2>& upstream, std::span<const Table> plan,
                                   const std::optional<Thermal>& settled) {
  const Thermal common = settled.value_or(thermal_of(fleet, plan, false));
  Options options = fleet.options;
  options.set("model", model_of(fleet, output));
  KeyBuilder cache_key =
      cache_key_of(inspection_method, inspect_command().options, options).add(upstream[0]).add(upstream[1]);
  if (!plan.empty()) {
    options.set("measuring", measuring_key_in(plan));
    cache_key.add(options.text("measuring"));
  }
  const TaskLimits limits = limits_in(options);
  std::vector<Task> tasks;
  tasks.reserve(fleet.scans.size());
  for (const FleetScan& scan : fleet.scans) {
    if (scan.is_kept) continue;
    KeyBuilder own_cache_key = cache_key;
    std::vector<Path> inputs;
    std::uint64_t memory = 100U << 20U;
    options.values.erase("poses");
    for (const FleetView& view : scan.views()) {
      const Path& path = inputs.emplace_back(view.path);
      // STL spends about 100 bytes on a point; the other formats as little as 12.
      const std::uint64_t per_byte = format_of(path) == ".stl" ? 3 : 12;
      memory += per_byte * (is_packed(path) ? 4 : 1) * stamp_of(path).value_or(FileStamp{}).size;
      own_cache_key.add(
          options.values["poses"].emplace_back(view.pose.empty() ? pose_text_of(options) : view.pose));
    }
    if (options.has("targets")) inputs.emplace_back(options.text("targets"));
    const Path folder = scan_folder(output, {fleet.part_number, scan.part}, scan.counts, scan.number);
    options.set("folder", folder);
    const Thermal thermal = common.at(scan.temperature);
    options.set("correction", fmt::format("{}", thermal.correction()));
    options.set("scale_uncertainty", fmt::format("{}", plan.empty() ? 0 : thermal.scale_uncertainty()));
    own_cache_key.add(options.text("correction")).add(options.text("scale_uncertainty"));
    tasks.push_back({.kind = "inspect",
                     .id = safe_file_name(fleet.part_number) + '/' + scan.part,
                     .inputs = inputs,
                     .options = options,
                     .cost = static_cast<double>(memory),
                     .memory = memory,
                     .limits = limits,
                     .cache_key = std::to_string(own_cache_key.key()),
                     .outputs = files_asked_for(options, folder)});
  }
  return tasks;
}

void warn_of_left_out(std::span<const Fleet> fleets, const FindingSink& warn) {
  constexpr std::size_t most_listed = 20;
  // One line for each reason, so that a folder full of photographs does not bury the rest.
  std::map<std::string, Texts> by_reason;
  std::set<std::string> strangers;
  for (const Fleet& fleet : fleets) {
    for (const PassedOver& entry : fleet.passed_over) by_reason[entry.reason].push_back(entry.path.string());
    warn_of_same_stems(fleet, warn);
    for (const Path& pattern : fleet.unmatched)
      warn({FindingKind::left_out, describe({.file = pattern, .cause = "no scan is there"})});
    strangers.insert(fleet.other_part_numbers.begin(), fleet.other_part_numbers.end());
  }
  for (auto& [reason, paths] : by_reason) {
    const std::size_t more = paths.size() - std::min(paths.size(), most_listed);
    paths.resize(paths.size() - more);
    warn({FindingKind::left_out,
          fmt::format("not read ({}): {}{}", reason, fmt::join(paths, ", "),
                      more > 0 ? fmt::format(", and {} more under /not_read in results.h5", more) : "")});
  }
  for (const Fleet& fleet : fleets)
    std::erase_if(strangers, [&](const std::string& number) { return same_name(number, fleet.part_number); });
  if (!strangers.empty()) {
    warn(
        {FindingKind::left_out, fmt::format("a manifest has rows for part numbers that are not inspected: {}",
                                            fmt::join(strangers, ", "))});
  }
}

Report inspect_fleets(std::vector<Fleet> fleets, std::string_view command, Workspace& workspace) {
  const Stopwatch stopwatch;
  warn_of_left_out(fleets, workspace.warner());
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

void merge_record(Workspace& workspace) {
  const InspectionRecord record = read_inspection_record(workspace.output());
  std::vector<InspectedFleet> inspected = joined_fleets({}, record, workspace);
  for (InspectedFleet& one : inspected) {
    settle_design(one, workspace);
    one.statuses.resize(one.fleet.scans.size());
  }
  merge_results(inspected, record, "review", workspace);
  warn_of_part_findings(workspace.output(), {FindingKind::out_of_date, FindingKind::verdicts_out_of_date},
                        workspace.job().console);
}

}  // namespace twinfleet
