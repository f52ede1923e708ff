#include "batch/campaign.hpp"
#include "batch/output_folder.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "train/stages.hpp"

namespace twinfleet {
namespace {

Report run_train(const TrainOptions& options, const Job& job) {
  const Stopwatch stopwatch;
  const TrainedModel model = train_model(options, job);
  return {.text = fmt::format("{}: trained for {} faces on simulated scans{} in {}\nmodel in {}\n",
                              options.design.name(), model.faces,
                              model.scans > 0 ? " and " + counted(model.scans, "inspected one") : "",
                              duration_text(stopwatch.seconds()), printable(options.output.native())),
          .summary = summary_of({{"output", options.output},
                                 {"faces", model.faces},
                                 {"trees", model.trees},
                                 {"nodes", model.nodes},
                                 {"scans", model.scans},
                                 {"seconds", stopwatch.seconds()}})};
}

CampaignTable read_training(const std::string& name, const OptionTexts& valid, const TomlValue& table,
                            const Campaign& campaign) {
  auto options = options_from<TrainOptions>(valid);
  if (options.output.empty()) options.output = default_model(campaign.output, options.design.name());
  if (!options.from.empty() && std::filesystem::weakly_canonical(results_file(options.from)) ==
                                   std::filesystem::weakly_canonical(campaign.output / "results.h5"))
    refuse_at(table, campaign.file,
              "it would learn from this campaign's own results, and so redo them on every run",
              "Name another output folder in `from`.");
  require_own_part_number(options, name, table, campaign);
  return {name, options.output, options};
}

std::vector<Workload> check_training(const Campaign& campaign, const Job& job, const Path& scratch) {
  constexpr std::int64_t trial_trees = 11;
  Journal journal(journal_folder(campaign.output));
  const Ledger ledger(job.engine, journal, campaign.output);
  std::vector<Workload> workloads;
  for (const TrainOptions& options : campaign.tables_of<TrainOptions>()) {
    check_solid(options.design, job);
    if (!options.from.empty()) (void)read_results(options.from, Texts{"parts"});
    const bool done = ledger.seems_done(training_task(options));
    Workload& workload = workloads.emplace_back(Workload{options.design.name(), 1, done ? 0U : 1U});
    if (scratch.empty()) continue;

    TrainOptions fewer = options;
    fewer.trees = std::min(options.trees, trial_trees);
    fewer.output = default_model(scratch, options.design.name());
    const TaskResult trial = job.try_alone(training_task(fewer));
    if (trial.failure) throw Error{*trial.failure};
    workload.core_seconds =
        done ? 0 : trial.seconds * static_cast<double>(options.trees) / static_cast<double>(fewer.trees);
    workload.worker_memory = static_cast<double>(trial.peak_memory);
  }
  return workloads;
}

Report run_training(const Campaign& campaign, Workspace& workspace) {
  Report report;
  std::int64_t trained = 0;
  for (const TaskStatus& status : train_models(campaign.tables_of<TrainOptions>(), workspace)) {
    trained += status.failure ? 0 : 1;
    if (!status.failure) continue;
    workspace.job().console.error(*status.failure);
    report.status = ExitStatus::some_failed;
  }
  report.text = fmt::format("{} ready\n", counted(trained, "model"));
  report.summary = summary_of({{"models", trained}});
  return report;
}

}  // namespace

void list_options(OptionList& list, TrainOptions& options) {
  add_cad(list, options.design);
  add_output(list, &options.output, "MODEL.h5", "The file for the classifier").needed();
  list.add(&options.from, "from", "OUT", "Learn also from the scans of an earlier inspection");
  add_part_number(list, options.design);
  list.add(&options.deviation, "deviation", "MM",
           "How far faces may be off; by default a hundredth of the part's size")
      .within(1e-6, 1000);
  add_noise(list, &options.noise);
  list.add(&options.trees, "trees", "N", "The size of the forest").within(1, Forest::most_trees);
  add_seed(list, &options.seed);
  list_options(list, options.limits);
  add_sheet_and_part(list, options.design);
}

Command train_command() {
  return make_command("train", "Train the classifier of a part number, for reuse by inspect",
                      "twinfleet train part.step -o part.h5 --from out", run_train,
                      CampaignJob{read_training, check_training, run_training, true});
}

}  // namespace twinfleet
