#include "batch/record/settle_fleets.hpp"
#include "inspect/stages.hpp"
#include "inspect/tasks.hpp"
#include "io/file_pattern.hpp"

namespace twinfleet {
namespace {

CampaignTable read_inspection(const std::string& name, const OptionTexts& valid, const TomlValue& table,
                              const Campaign& campaign) {
  auto options = options_from<InspectOptions>(valid);
  options.output = campaign.output;
  // A solid is one more file for each part, so a campaign must ask for it.
  if (entry_in(table, "solid") == nullptr && entry_in(table, "no_solid") == nullptr) options.no_solid = true;
  if (options.scans.empty() == options.manifest.empty())
    refuse_at(table, campaign.file, "an [[inspect]] needs either `scans` or `manifest`",
              "Write, for example, scans = [\"scans/*.stl\"].");
  require_own_part_number(options, name, table, campaign);
  for (const TrainOptions& trained : campaign.tables_of<TrainOptions>()) {
    if (options.model.empty() && same_name(trained.design.name(), options.design.name()))
      options.model = trained.output;
  }
  return {name, options.output, options};
}

Problem no_scan_at(const Path& pattern) {
  return {.file = pattern,
          .cause = "no scan is there",
          .remedy = "A path in a campaign is relative to the campaign file, and may have *, ?, [] and **."};
}

std::vector<Fleet> fleets_of(const Campaign& campaign) {
  std::vector<Fleet> fleets;
  for (const InspectOptions& options : campaign.tables_of<InspectOptions>())
    fleets.push_back(list_fleet(options, true));
  std::ranges::sort(fleets, {}, &Fleet::part_number);
  if (!fleets.empty() &&
      std::ranges::all_of(fleets, [](const Fleet& fleet) { return fleet.scans.empty(); }) &&
      stored_table_names(campaign.output, ResultKind::inspection).empty()) {
    throw Error{no_scan_at(campaign.tables_of<InspectOptions>().front().scans.at(0))};
  }
  return fleets;
}

/// Time grows in step with size, so the scan of mean size stands for all. The largest gives the memory.
void try_scans(std::vector<Task> tasks, const Job& job, Workload& workload) {
  constexpr std::size_t most_trials = 3;
  double mean = 0;
  for (const Task& task : tasks) mean += task.cost / static_cast<double>(tasks.size());
  const auto first_result = [&](const auto& order) {
    std::ranges::stable_sort(tasks, {}, order);
    TaskResult result;
    for (std::size_t k = 0; k < std::min(tasks.size(), most_trials) && (k == 0 || result.failure); ++k)
      result = job.try_alone(tasks[k]);
    return result;
  };
  const TaskResult largest = first_result([](const Task& task) { return -task.cost; });
  const TaskResult typical = first_result([&](const Task& task) { return std::abs(task.cost - mean); });
  if (!largest.failure || !typical.failure)
    workload.worker_memory = static_cast<double>(std::max(largest.peak_memory, typical.peak_memory));
  if (typical.failure)
    job.console.warning("there is no estimate, since the scans that were tried fail: " +
                        message_of(*typical.failure));
  workload.core_seconds += typical.failure ? unknown : typical.seconds * static_cast<double>(workload.to_do);
}

Workload check_fleet(const Fleet& fleet, const Campaign& campaign, const Job& job, const Ledger& ledger,
                     const Path& scratch) {
  Fleet trial = fleet;
  const bool trained_first =
      std::ranges::any_of(campaign.tables_of<TrainOptions>(),
                          [&](const TrainOptions& options) { return options.output == fleet.options.model; });
  if (trained_first) trial.options.model.clear();
  const std::optional<PreparedPlan> plan =
      preparing.value_in(job.run_or_refuse({"reading", {preparation_task(trial.options)}}).front());

  Workload workload{fleet.part_number, fleet.scans.size()};
  const std::vector<Task> tasks = inspection_tasks(
      fleet, campaign.output,
      {ledger.known_hash(fleet.options.design.path), ledger.known_hash(model_of(fleet, campaign.output))},
      plan);
  std::set<Path> inspected;  // Those that are gone have been archived.
  for (std::size_t k = 0; fleet.stored != nullptr && k < fleet.stored->scans.size(); ++k) {
    if (!fleet.stored->scans[k].failed)
      inspected.insert(Path(fleet.stored->scans[k].path).lexically_normal());
  }
  const auto is_archived = [&](const Path& pattern) {
    return std::ranges::any_of(inspected, [&](const Path& path) { return fits_pattern(pattern, path); });
  };
  for (const Path& pattern : fleet.unmatched) {
    if (!is_archived(pattern)) workload.missing.push_back(no_scan_at(pattern));
  }
  trial.scans.clear();
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    const auto lost = std::ranges::find_if(
        tasks[k].inputs, [](const Path& path) { return !stamp_of(path) || access(path.c_str(), R_OK) != 0; });
    if (lost != tasks[k].inputs.end()) {
      if (!stamp_of(*lost) &&
          inspected.contains(std::filesystem::absolute(tasks[k].inputs.front()).lexically_normal()))
        continue;
      workload.missing.push_back({.file = *lost,
                                  .cause = "this scan is not there, or may not be read",
                                  .remedy = "Check the path and its permissions."});
    } else if (!ledger.seems_done(tasks[k])) {
      trial.scans.push_back(fleet.scans[k]);
    }
  }
  workload.to_do = trial.scans.size();
  if (scratch.empty()) return workload;
  workload.core_seconds = 0;
  if (trial.scans.empty()) return workload;
  if (const Path model = model_of(trial, scratch);
      trial.options.model.empty() && !model.empty() && !stamp_of(model)) {
    const TaskResult training = job.try_alone(training_task(training_for(trial, scratch)));
    if (training.failure) throw Error{*training.failure};
    workload.core_seconds = training.seconds;
  }
  try_scans(inspection_tasks(trial, scratch, {}, plan), job, workload);
  return workload;
}

std::vector<Workload> check_inspection(const Campaign& campaign, const Job& job, const Path& scratch) {
  Journal journal(journal_folder(campaign.output));
  const Ledger ledger(job.engine, journal, campaign.output);
  std::vector<Workload> workloads;
  std::vector<Fleet> fleets = fleets_of(campaign);
  const InspectionRecord record = read_inspection_record(campaign.output);
  for (Fleet& fleet : fleets) {
    fleet.stored = record.design(fleet.part_number);
    workloads.push_back(check_fleet(fleet, campaign, job, ledger, scratch));
    fleet.unmatched.clear();
  }
  warn_of_left_out(fleets, job.console.warner());
  return workloads;
}

}  // namespace

CampaignJob inspection_in_campaign() {
  return {read_inspection, check_inspection, [](const Campaign& campaign, Workspace& workspace) {
            return inspect_fleets(fleets_of(campaign), "run", workspace);
          }};
}

}  // namespace twinfleet
