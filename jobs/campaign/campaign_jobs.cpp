#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "assemble/assemble.hpp"
#include "campaign/campaign.hpp"
#include "core/text.hpp"
#include "inspect_fleets.hpp"
#include "output_folder.hpp"
#include "product/file_pattern.hpp"
#include "product/open_product.hpp"
#include "simplify/simplify.hpp"
#include "structure/structure.hpp"
#include "study/study.hpp"
#include "training.hpp"

namespace twinfleet {
namespace {

/// On one thread, and so in one worker, which keeps the part.
TaskResult try_alone(const Task& task, const Job& job) {
  Job alone = job;
  alone.run_options.threads = 1;
  return alone.run({"trying", {task}}).front();
}

Path trial_model(const Path& scratch, const Options& options) {
  return default_model(scratch, part_number_in(options));
}

std::vector<Workload> check_training(const Campaign& campaign, const Job& job, const Path& scratch) {
  Journal journal(journal_folder(campaign.output));
  const Ledger ledger(job.engine, journal, campaign.output);
  std::vector<Workload> workloads;
  for (Options options : campaign.tables_of("train")) {
    job.run_or_refuse({"reading", {{.kind = "faces", .inputs = {options.text("cad")}, .options = options}}});
    if (options.has("from")) (void)read_results(options.text("from"), Texts{"parts"});
    const bool done = ledger.seems_done(training_task(options));
    Workload& workload =
        workloads.emplace_back(Workload{"train", part_number_in(options), 1, done ? 0U : 1U});
    if (scratch.empty()) continue;
    const double trees = options.number("trees");
    options.set("trees", std::to_string(std::min<std::int64_t>(options.integer("trees"), 11)));
    options.set("output", trial_model(scratch, options));
    const TaskResult trial = try_alone(training_task(options), job);
    if (trial.failure) throw Error{*trial.failure};
    workload.core_seconds = done ? 0 : trial.seconds * trees / options.number("trees");
    workload.worker_memory = static_cast<double>(trial.peak_memory);
  }
  return workloads;
}

Report run_training(const Campaign& campaign, Workspace& workspace) {
  Report report;
  std::int64_t trained = 0;
  for (const TaskStatus& status : train_models(campaign.tables_of("train"), workspace)) {
    trained += status.failure ? 0 : 1;
    if (!status.failure) continue;
    workspace.job().console.error(*status.failure);
    report.status = ExitStatus::some_failed;
  }
  report.text = fmt::format("{} ready\n", counted(trained, "model"));
  report.summary = summary_of({{"models", trained}});
  return report;
}

Problem no_scan_at(const Path& pattern) {
  return {.file = pattern,
          .cause = "no scan is there",
          .remedy = "A path in a campaign is relative to the campaign file, and may have *, ?, [] and **."};
}

std::vector<Fleet> fleets_of(const Campaign& campaign) {
  std::vector<Fleet> fleets;
  for (const Options& options : campaign.tables_of("inspect")) fleets.push_back(list_fleet(options, true));
  std::ranges::sort(fleets, {}, &Fleet::part_number);
  if (!fleets.empty() &&
      std::ranges::all_of(fleets, [](const Fleet& fleet) { return fleet.scans.empty(); }) &&
      stored_table_names(campaign.output, ResultKind::inspection).empty()) {
    throw Error{no_scan_at(campaign.tables_of("inspect").front().text("scans"))};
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
      result = try_alone(tasks[k], job);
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
  const bool trained_first = std::ranges::any_of(campaign.tables_of("train"), [&](const Options& options) {
    return options.text("output") == fleet.options.text("model");
  });
  if (trained_first) trial.options.values.erase("model");
  const std::vector<Table> plan =
      job.run_or_refuse({"reading", {preparation_task(trial.options)}}).front().tables;

  Workload workload{"inspect", fleet.part_number, fleet.scans.size()};
  const std::vector<Task> tasks = inspection_tasks(
      fleet, campaign.output,
      {ledger.known_hash(fleet.options.text("cad")), ledger.known_hash(model_of(fleet, campaign.output))},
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
      !trial.options.has("model") && !model.empty() && !stamp_of(model)) {
    const TaskResult training = try_alone(training_task(training_for(trial, scratch)), job);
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

Report run_inspection(const Campaign& campaign, Workspace& workspace) {
  return inspect_fleets(fleets_of(campaign), "run", workspace);
}

/// Its parts may not be inspected yet, so only the product file is checked.
std::vector<Workload> check_products(const std::string& name, const Campaign& campaign, const Job& job) {
  std::vector<Workload> workloads;
  for (const Options& options : campaign.tables_of(name)) {
    const ProductFile file = open_product(options, job);
    warn_of_doubts(file, job.console.warner());
    workloads.push_back({name, file.product.name, 1, 1, 0});
  }
  return workloads;
}

/// The summary stays that of the first table, whose folder is the campaign's.
void add_report(Report& whole, Report more) {
  whole.status = std::max(whole.status, more.status);
  whole.text += more.text;
  if (whole.summary.columns.empty()) whole.summary = std::move(more.summary);
}

using ProductJob = Report (*)(const ProductFile&, const Options&, Workspace&);

/// Each table in its own folder. They need all of the parts, so they wait for the run that merges the shares.
Report run_in_folders(std::span<const Options> tables, Workspace& workspace,
                      const std::function<Report(const Options&, Workspace&)>& work) {
  Report whole;
  for (const Options& options : workspace.share().whole() ? tables : std::span<const Options>()) {
    Report report;
    if (same_folder(options.text("output"), workspace.output())) {
      report = work(options, workspace);
    } else {
      Workspace own(options.text("output"), workspace.resuming(), workspace.job());
      report = own.run_to_end([&] { return work(options, own); });
    }
    add_report(whole, std::move(report));
  }
  return whole;
}

Report run_products(std::span<const Options> tables, Workspace& workspace, ProductJob work) {
  return run_in_folders(tables, workspace, [&](const Options& options, Workspace& own) {
    return work(open_product(options, own.job()), options, own);
  });
}

std::vector<Workload> check_assembly(const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
  return check_products("assemble", campaign, job);
}

Report run_assembly(const Campaign& campaign, Workspace& workspace) {
  return run_products(campaign.tables_of("assemble"), workspace, assemble_product);
}

std::vector<Workload> check_studies(const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
  return check_products("study", campaign, job);
}

Report run_studies(const Campaign& campaign, Workspace& workspace) {
  return run_products(campaign.tables_of("study"), workspace, study_product);
}

std::vector<Workload> check_structures(const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
  std::vector<Workload> workloads;
  for (const Options& options : campaign.tables_of("structure")) {
    const std::size_t files = check_structure(options, job.console.warner()).size();
    workloads.push_back({"structure", part_number_of(options.text("inputs")), files, files, 0});
  }
  return workloads;
}

Report run_structures(const Campaign& campaign, Workspace& workspace) {
  return run_in_folders(campaign.tables_of("structure"), workspace, recover_structure);
}

std::vector<Workload> check_simplifying(const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
  Journal journal(journal_folder(campaign.output));
  const Ledger ledger(job.engine, journal, campaign.output);
  std::vector<Workload> workloads;
  for (const Options& options : campaign.tables_of("simplify")) {
    const Path input = options.text("input");
    (void)MappedFile(input);
    const bool done = ledger.seems_done(
        simplify_record(options, [&](const Path& file) { return ledger.known_hash(file); }));
    workloads.push_back({"simplify", part_number_of(input), 1, done ? 0U : 1U, 0});
  }
  return workloads;
}

Report run_simplifying(const Campaign& campaign, Workspace& workspace) {
  Report whole;
  if (!workspace.share().whole()) return whole;
  for (const Options& options : campaign.tables_of("simplify"))
    add_report(whole, simplify_in_campaign(options, workspace));
  return whole;
}

}  // namespace

std::vector<CampaignJob> campaign_jobs() {
  return {{train_command(), check_training, run_training},
          {inspect_command(), check_inspection, run_inspection},
          {assemble_command(), check_assembly, run_assembly},
          {study_command(), check_studies, run_studies},
          {structure_command(), check_structures, run_structures},
          {simplify_command(), check_simplifying, run_simplifying}};
}

}  // namespace twinfleet
