#include "inspect_fleets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/files.hpp"
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "drawing/load_drawing.hpp"
#include "inspect_report.hpp"
#include "measure_part.hpp"
#include "merge_results.hpp"
#include "method_versions.hpp"
#include "output_folder.hpp"
#include "training.hpp"

namespace twinfleet {
namespace {

void warn_about_plan(const InspectedFleet& inspected, Console& console) {
  const std::string plan = printable(inspected.fleet.options.text("plan"));
  for (const std::string& warning : inspected.plan[2].texts("warning"))
    console.warning(plan + ": " + warning);
  const std::vector<FleetScan>& scans = inspected.fleet.scans;
  const auto lacking =
      std::ranges::count_if(scans, [](const FleetScan& scan) { return std::isnan(scan.temperature); });
  if (lacking == std::ssize(scans)) return;
  if (inspected.plan[1].integers("expands").front() == 0) {
    console.warning(plan + ": the manifest's temperatures are not used without `expansion` under [part]");
  } else if (lacking > 0) {
    console.warning(
        fmt::format("{}: the manifest has no temperature for {}; the plan's counts, or else 20 °C", plan,
                    counted(lacking, "scan")));
  }
}

void prepare_fleets(std::span<InspectedFleet> fleets, Workspace& workspace) {
  Stage preparing{"preparing", {}};
  for (const InspectedFleet& inspected : fleets)
    preparing.tasks.push_back(preparation_task(inspected.fleet.options));
  const std::vector<Standing> prepared = workspace.run(preparing);
  std::vector<Options> models;
  std::vector<InspectedFleet*> untrained;
  for (std::size_t k = 0; k < fleets.size(); ++k) {
    fleets[k].refusal = prepared[k].failure;
    if (!fleets[k].refusal && fleets[k].fleet.options.has("plan")) {
      fleets[k].plan = workspace.ledger().result_of(prepared[k]).tables;
      warn_about_plan(fleets[k], workspace.job().console);
    }
    if (fleets[k].refusal || fleets[k].model.empty() || fleets[k].fleet.options.has("model")) continue;
    models.push_back(training_for(fleets[k].fleet, workspace.output()));
    untrained.push_back(&fleets[k]);
  }
  const std::vector<Standing> trained = train_models(models, workspace);
  for (std::size_t k = 0; k < trained.size(); ++k) untrained[k]->refusal = trained[k].failure;
  if (std::ranges::all_of(fleets,
                          [](const InspectedFleet& inspected) { return inspected.refusal.has_value(); })) {
    throw Error{fleets.front().refusal.value_or(Problem{})};
  }
}

std::array<std::uint64_t, 2> upstream_of(const InspectedFleet& inspected, Ledger& ledger) {
  if (inspected.refusal) return {};
  return {ledger.hash_of(inspected.fleet.options.text("cad")),
          inspected.model.empty() ? 0 : ledger.hash_of(inspected.model)};
}

/// Returns how many scans were inspected now.
std::int64_t inspect_scans(std::span<InspectedFleet> fleets, Workspace& workspace) {
  Stage stage{"inspecting", {}};
  std::vector<Standing*> places;
  std::vector<std::array<std::uint64_t, 2>> upstreams;
  for (InspectedFleet& inspected : fleets) {
    upstreams.push_back(upstream_of(inspected, workspace.ledger()));
    inspected.standings.assign(inspected.fleet.scans.size(), {.failure = inspected.refusal});
    if (inspected.refusal) continue;
    std::vector<Task> tasks =
        inspection_tasks(inspected.fleet, workspace.output(), upstreams.back(), inspected.plan);
    stage.tasks.reserve(stage.tasks.size() + tasks.size());
    for (std::size_t k = 0; k < tasks.size(); ++k) {
      if (!workspace.share().has(tasks[k])) continue;
      tasks[k].group = static_cast<std::uint32_t>(upstreams.size());
      stage.tasks.push_back(std::move(tasks[k]));
      places.push_back(&inspected.standings[k]);
    }
  }
  std::int64_t fresh = 0;
  std::vector<Standing> standings = workspace.run_counted(stage, fresh);
  for (std::size_t k = 0; k < places.size(); ++k) *places[k] = std::move(standings[k]);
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
    if (inspected.refusal) continue;
    Options options{{{"draw", {"true"}}}};
    for (const std::string key : {"cad", "thickness", "material", "nominal_units", "part", "instance"}) {
      if (inspected.fleet.options.has(key)) options.set(key, inspected.fleet.options.text(key));
    }
    stage.tasks.push_back(
        {.kind = "inspect",
         .id = inspected.fleet.part_number,
         .inputs = {options.text("cad")},
         .options = options,
         .limits = limits_in(inspected.fleet.options),
         .recipe = std::to_string(
             recipe_of(inspection_method, inspect_command().options, options).add("draw").key())});
    drawn.push_back(&inspected);
  }
  const std::vector<Standing> standings = workspace.run(stage);
  for (std::size_t k = 0; k < drawn.size(); ++k) drawn[k]->drawn = standings[k];
}

/// Copying a folder can change which file is the newer, and lots may number their parts alike.
void warn_of_same_stems(const Fleet& fleet, Console& console) {
  const auto earlier = std::ranges::find(fleet.scans, false, &FleetScan::counts);
  if (fleet.options.has("manifest") || earlier == fleet.scans.end()) return;
  const auto later = std::ranges::find(earlier, fleet.scans.end(), true, &FleetScan::counts);
  console.warning(
      fmt::format("{} taken for earlier scans of their parts, by name and modification time: {} counts, and "
                  "not {}. A manifest can say otherwise",
                  counted(std::ranges::count(fleet.scans, false, &FleetScan::counts), "file"), later->path,
                  earlier->path));
}

}  // namespace

Task preparation_task(const Options& options) {
  Task task{.kind = "inspect",
            .id = part_number_in(options),
            .inputs = {options.text("cad")},
            .options = options,
            .limits = limits_in(options),
            .recipe = std::to_string(recipe_of(inspection_method, inspect_command().options, options).key())};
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
                                   const std::array<std::uint64_t, 2>& upstream,
                                   std::span<const Table> plan) {
  Options options = fleet.options;
  options.set("model", model_of(fleet, output));
  KeyBuilder recipe =
      recipe_of(inspection_method, inspect_command().options, options).add(upstream[0]).add(upstream[1]);
  if (!plan.empty()) {
    options.set("measuring", measuring_key_in(plan));
    recipe.add(options.text("measuring"));
  }
  const TaskLimits limits = limits_in(options);
  std::vector<Task> tasks;
  tasks.reserve(fleet.scans.size());
  for (const FleetScan& scan : fleet.scans) {
    KeyBuilder own_recipe = recipe;
    std::vector<Path> inputs;
    std::uint64_t memory = 100U << 20U;
    options.values.erase("poses");
    for (const FleetView& view : scan.views()) {
      const Path& path = inputs.emplace_back(view.path);
      // STL spends about 100 bytes on a point; the other formats as little as 12.
      const std::uint64_t per_byte = format_of(path) == ".stl" ? 3 : 12;
      memory += per_byte * (is_packed(path) ? 4 : 1) * stamp_of(path).value_or(FileStamp{}).size;
      own_recipe.add(
          options.values["poses"].emplace_back(view.pose.empty() ? pose_text_of(options) : view.pose));
    }
    if (options.has("targets")) inputs.emplace_back(options.text("targets"));
    Path folder = part_folder(output, {fleet.part_number, scan.part});
    if (!scan.counts) folder = earlier_scan_folder(folder, scan.number);
    options.values.erase("temperature");
    if (!plan.empty() && !std::isnan(scan.temperature)) {
      options.set("temperature", fmt::format("{}", scan.temperature));
      own_recipe.add(options.text("temperature"));
    }
    tasks.push_back({.kind = "inspect",
                     .id = safe_file_name(fleet.part_number) + '/' + scan.part,
                     .inputs = inputs,
                     .options = options,
                     .cost = static_cast<double>(memory),
                     .memory = memory,
                     .limits = limits,
                     .recipe = std::to_string(own_recipe.key()),
                     .outputs = scan_files(folder)});
  }
  return tasks;
}

void warn_of_left_out(std::span<const Fleet> fleets, Console& console) {
  constexpr std::size_t most_listed = 20;
  // One line for each reason, so that a folder full of photographs does not bury the rest.
  std::map<std::string, Texts> by_reason;
  std::set<std::string> strangers;
  for (const Fleet& fleet : fleets) {
    for (const PassedOver& entry : fleet.passed_over) by_reason[entry.reason].push_back(entry.path.string());
    warn_of_same_stems(fleet, console);
    strangers.insert(fleet.other_part_numbers.begin(), fleet.other_part_numbers.end());
  }
  for (auto& [reason, paths] : by_reason) {
    const std::size_t more = paths.size() - std::min(paths.size(), most_listed);
    paths.resize(paths.size() - more);
    console.warning(
        fmt::format("not read ({}): {}{}", reason, fmt::join(paths, ", "),
                    more > 0 ? fmt::format(", and {} more under /not_read in results.h5", more) : ""));
  }
  for (const Fleet& fleet : fleets)
    std::erase_if(strangers, [&](const std::string& number) { return same_name(number, fleet.part_number); });
  if (!strangers.empty()) {
    console.warning(fmt::format("a manifest has rows for part numbers that are not inspected: {}",
                                fmt::join(strangers, ", ")));
  }
}

Report inspect_fleets(std::span<const Fleet> fleets, std::string_view command, Workspace& workspace) {
  const Stopwatch stopwatch;
  std::vector<InspectedFleet> inspected;
  for (const Fleet& fleet : fleets) inspected.push_back({fleet, model_of(fleet, workspace.output())});
  prepare_fleets(inspected, workspace);
  const std::int64_t fresh = inspect_scans(inspected, workspace);
  if (workspace.share().whole()) {
    draw_designs(inspected, workspace);
    merge_results(inspected, command, workspace);
  }
  return report_inspection(inspected, fresh, stopwatch.seconds(), workspace);
}

}  // namespace twinfleet
