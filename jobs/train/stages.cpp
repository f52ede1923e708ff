#include "train/stages.hpp"

#include <random>

#include "batch/earlier_examples.hpp"
#include "batch/method_versions.hpp"
#include "cli/command.hpp"
#include "io/model_file.hpp"
#include "scan/classify/classifier.hpp"

namespace twinfleet {
namespace {

/// Each piece simulates the examples again, so fewer trees than this are not worth one.
constexpr std::int64_t trees_in_a_piece = 12;

/// A task grows the trees from `first_tree` on, or else joins the `pieces` that others have grown.
struct ForestShare {
  std::size_t first_tree = 0;
  std::vector<Path> pieces{};
  std::size_t scans_used = 0;  ///< By those.

  void list_fields(Archive& archive) { archive(first_tree, pieces, scans_used); }
};

TrainedModel grow_model(const Task& /*task*/, const TrainOptions& options, ForestShare share) {
  (void)kept_solid(options.design);
  const Nominal& nominal = kept_design(options.design).nominal();
  const auto seed = static_cast<std::uint64_t>(options.seed);
  Forest forest;
  if (share.pieces.empty()) {
    std::vector<Example> seen;
    if (!options.from.empty())
      seen = examples_from(options.from, nominal, options.design.name(), seed, share.scans_used);
    forest = train_classifier(nominal.part, std::move(seen),
                              {.forest = {static_cast<std::size_t>(options.trees), seed, share.first_tree},
                               .deviation = options.deviation.value_or(0),
                               .noise = options.noise});
  }
  for (const Path& piece : share.pieces) append_trees(read_model(piece, nominal.part), forest);
  write_model(options.output, options.design.name(), nominal.part, forest);
  for (const Path& piece : share.pieces) std::filesystem::remove(piece);
  return {std::ssize(nominal.part.faces), std::ssize(forest.roots), std::ssize(forest.nodes),
          static_cast<std::int64_t>(share.scans_used)};
}

const TaskKind growing_model{"train", grow_model};

/// Has the tasks only join their pieces. If one of those fails, its task fails in the same way, or does the
/// work.
void grow_in_pieces(const std::vector<std::pair<Task*, const TrainOptions*>>& tasks, const Job& job) {
  Stage stage{"training", {}};
  std::vector<ForestShare> joins(tasks.size());
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    const auto& [task, options] = tasks[t];
    const std::int64_t pieces =
        std::min(std::ssize(job.engine.ranks()) / std::ssize(tasks), options->trees / trees_in_a_piece);
    const std::string stem = fmt::format("{}.{:08x}", options->output.string(), std::random_device()());
    for (std::int64_t k = 0; k < pieces && pieces > 1; ++k) {
      const std::int64_t first = options->trees * k / pieces;
      TrainOptions piece = *options;
      piece.trees = options->trees * (k + 1) / pieces - first;
      piece.output = joins[t].pieces.emplace_back(fmt::format("{}.{}{}", stem, k, draft_suffix));
      stage.tasks.push_back(growing_model({.inputs = task->inputs, .limits = task->limits}, piece,
                                          {static_cast<std::size_t>(first)}));
    }
  }
  const std::vector<TaskResult> results = job.run(stage);
  std::span<const TaskResult> rest = results;
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    const std::span<const TaskResult> own =
        std::exchange(rest, rest.subspan(joins[t].pieces.size())).first(joins[t].pieces.size());
    if (own.empty() ||
        std::ranges::any_of(own, [](const TaskResult& result) { return result.failure.has_value(); }))
      continue;
    joins[t].scans_used = static_cast<std::size_t>(growing_model.value_in(own.front()).scans);
    *tasks[t].first = growing_model(*tasks[t].first, *tasks[t].second, joins[t]);
  }
}

}  // namespace

Task training_task(const TrainOptions& options) {
  Task task{.id = options.design.name(),
            .inputs = {options.design.path},
            .cost = static_cast<double>(options.trees),
            .limits = options.limits.for_task(),
            .cache_key = std::to_string(cache_key_of(training_method, options.design.name(), options).key()),
            .outputs = {options.output}};
  if (!options.from.empty()) task.inputs.push_back(results_file(options.from));
  return growing_model(task, options, {});
}

TrainedModel train_model(const TrainOptions& options, const Job& job) {
  Task task = training_task(options);
  grow_in_pieces({{&task, &options}}, job);
  return growing_model.value_in(job.run_or_refuse({"training", {task}}).front());
}

std::vector<TaskStatus> train_models(std::span<const TrainOptions> models, Workspace& workspace) {
  Stage stage{"training", {}};
  for (const TrainOptions& options : models) stage.tasks.push_back(training_task(options));
  std::vector<TaskStatus> statuses = workspace.ledger().look_up(stage);
  std::vector<std::pair<Task*, const TrainOptions*>> missing;
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    if (!statuses[k].done) missing.emplace_back(&stage.tasks[k], &models[k]);
  }
  grow_in_pieces(missing, workspace.job());
  workspace.ledger().complete(stage, statuses);
  workspace.job().console.clear_progress();
  return statuses;
}

}  // namespace twinfleet
