#include "training.hpp"

#include <fmt/format.h>

#include <random>

#include "core/files.hpp"
#include "method_versions.hpp"
#include "output_folder.hpp"

namespace twinfleet {
namespace {

/// Each piece simulates the examples again, so fewer trees than this are not worth one.
constexpr std::int64_t trees_in_a_piece = 12;

}  // namespace

Path default_model(const Path& output, const std::string& part_number) {
  return output / "models" / (safe_file_name(part_number) + ".h5");
}

Task training_task(const Options& options) {
  Task task{
      .kind = "train",
      .id = part_number_in(options),
      .inputs = {options.text("cad")},
      .options = options,
      .cost = options.number("trees"),
      .limits = limits_in(options),
      .cache_key = std::to_string(cache_key_of(training_method, train_command().options, options).key()),
      .outputs = {options.text("output")}};
  if (options.has("from")) task.inputs.push_back(results_file(options.text("from")));
  return task;
}

void grow_in_pieces(std::span<Task* const> tasks, const Job& job) {
  Stage stage{"training", {}};
  std::vector<Task*> owners;
  for (Task* task : tasks) {
    const std::int64_t trees = task->options.integer("trees");
    const std::int64_t pieces =
        std::min(std::ssize(job.engine.ranks()) / std::ssize(tasks), trees / trees_in_a_piece);
    if (pieces < 2) continue;
    const std::string stem = fmt::format("{}.{:08x}", task->options.text("output"), std::random_device()());
    Texts files;
    for (std::int64_t k = 0; k < pieces; ++k) {
      Task& piece = stage.tasks.emplace_back(
          Task{.kind = "train", .inputs = task->inputs, .options = task->options, .limits = task->limits});
      piece.options.set("first_tree", std::to_string(trees * k / pieces));
      piece.options.set("trees", std::to_string(trees * (k + 1) / pieces - trees * k / pieces));
      piece.options.set("output", files.emplace_back(fmt::format("{}.{}{}", stem, k, draft_suffix)));
      owners.push_back(task);
    }
    task->options.values["pieces"] = files;
  }
  const std::vector<TaskResult> results = job.run(stage);
  for (std::size_t k = 0; k < results.size(); ++k) {
    // The task itself will then fail in the same way, or do the work.
    if (results[k].failure) owners[k]->options.values.erase("pieces");
    if (!results[k].failure)
      owners[k]->options.set("scans_used", std::to_string(results[k].tables.at(0).integers("scans").at(0)));
  }
}

std::vector<TaskStatus> train_models(std::span<const Options> models, Workspace& workspace) {
  Stage stage{"training", {}};
  for (const Options& options : models) stage.tasks.push_back(training_task(options));
  std::vector<TaskStatus> statuses = workspace.ledger().look_up(stage);
  std::vector<Task*> missing;
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    if (!statuses[k].done) missing.push_back(&stage.tasks[k]);
  }
  grow_in_pieces(missing, workspace.job());
  workspace.ledger().complete(stage, statuses);
  workspace.job().console.clear_progress();
  return statuses;
}

}  // namespace twinfleet
