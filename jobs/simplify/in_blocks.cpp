#include "simplify/in_blocks.hpp"

#include <fmt/format.h>

#include "batch/light/block_steps.hpp"
#include "batch/workspace.hpp"
#include "core/text.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet {
namespace {

// A pass simplifies each block with its cuts locked. The triangles near the cuts then form the blocks of the
// next pass, which are cut elsewhere, until they fit into one.
constexpr std::uint32_t most_passes = 8;

const TaskKind splitting{"split", split_model};
const TaskKind listing_borders{"list borders", list_borders};
const TaskKind matching_borders{"match borders", match_borders};
const TaskKind surveying{"survey", survey_source};
const TaskKind reducing{"reduce", reduce_block};
const TaskKind regrouping{"regroup", regroup_seams};
const TaskKind writing_pieces{"write pieces", write_pieces};

/// A file of blocks.
struct BlockSet {
  std::string name;
  std::vector<std::uint64_t> triangles;
  /// Of the tasks that made it. It stands for the file, which each block would else hash.
  std::uint64_t key;
  bool has_shared_borders = false;
};

class BlockRun {
 public:
  BlockRun(const LightRequest& request, Workspace& workspace) : request_(request), workspace_(workspace) {}

  LightOutcome run(KeyBuilder key) {
    Stopwatch stopwatch;
    const BlockSet model = split(key);
    outcome_.read_seconds = stopwatch.lap();
    for (std::size_t level = 0; level < request_.levels.size(); ++level) {
      const std::vector<Path> reduced = reduce(model, level);
      outcome_.simplify_seconds += stopwatch.lap();
      const LightOutcome written =
          workspace_.job().run_one("writing", writing_pieces, {.returns_memory = true}, request_, level,
                                   file_of("model"), reduced, outcome_.before.triangles);
      outcome_.write_seconds += stopwatch.lap();
      outcome_.hidden = written.hidden;
      outcome_.levels.push_back(written.levels.front());
      std::ranges::copy(written.warnings, std::back_inserter(outcome_.warnings));
    }
    return outcome_;
  }

 private:
  [[nodiscard]] Path file_of(const std::string& name) const {
    return request_.work_folder / (name + ".parts");
  }

  /// `own` is what no task before it had. It has no paths, so that the folder may move.
  [[nodiscard]] Task task_of(const std::string& name, std::uint64_t upstream,
                             const std::string& own = "") const {
    return {.id = name,
            .memory = task_memory_,
            .returns_memory = true,
            .cache_key = std::to_string(KeyBuilder().add(upstream).add(own).key()),
            .outputs = {file_of(name)}};
  }

  [[nodiscard]] Task task_on(const BlockSet& blocks, std::size_t block, const std::string& name,
                             const std::string& own = "") const {
    Task task = task_of(fmt::format("{}-{}", name, block), blocks.key, own);
    task.cost = static_cast<double>(blocks.triangles[block]);
    return task;
  }

  [[nodiscard]] BlockSource source_of(const BlockSet& blocks, std::size_t block) const {
    return {file_of(blocks.name), block, blocks.has_shared_borders ? file_of("shared") : Path(),
            file_of("model"), magnification_};
  }

  /// Leaves the key of the results in `last_key_`.
  std::vector<TaskResult> run_stage(Stage stage) {
    std::vector<TaskResult> results;
    KeyBuilder key;
    for (const TaskStatus& status : workspace_.run(stage)) {
      if (status.failure) throw Error{*status.failure};
      results.push_back(workspace_.ledger().result_of(status));
      key.add(status.key);
    }
    last_key_ = key.key();
    return results;
  }

  BlockSet split(KeyBuilder key) {
    // Blocks serve any target, but their size depends on its kind.
    Task task =
        task_of("model", key.add(request_.most_in_block(false)).add(request_.most_in_block(true)).key());
    task.inputs = files_of_model(request_.input);
    const SplitModel made = splitting.value_in(run_stage({"splitting", {splitting(task, request_)}}).front());
    outcome_ = made.outcome;
    magnification_ = made.magnification;
    capacity_ = request_.most_in_block(made.has_uvs);
    // The engine fills a rank's memory with tasks, so each claims its share of all of that.
    for (const Resources& rank : workspace_.job().engine.ranks())
      task_memory_ = std::max(task_memory_, rank.memory / request_.blocks_side_by_side(made.has_uvs));
    const BlockSet model{"model", made.blocks, last_key_};
    return made.has_instances ? with_shared_borders(model) : model;
  }

  BlockSet with_shared_borders(const BlockSet& model) {
    Stage stage{"finding borders", {}};
    std::vector<Path> lists;
    for (std::size_t b = 0; b < model.triangles.size(); ++b)
      lists.push_back(
          stage.tasks.emplace_back(listing_borders(task_on(model, b, "borders"), source_of(model, b)))
              .outputs.front());
    run_stage(std::move(stage));
    run_stage(
        {"matching borders", {matching_borders(task_of("shared", last_key_), file_of("model"), lists)}});
    return {model.name, model.triangles, last_key_, true};
  }

  std::vector<std::uint64_t> quotas_of(const BlockSet& blocks, double ratio, std::uint64_t budget,
                                       bool seams_follow) {
    if (blocks.triangles.size() == 1) return {budget};
    const double least = ratio / 32;
    Stage stage{"surveying", {}};
    for (std::size_t b = 0; b < blocks.triangles.size(); ++b)
      stage.tasks
          .emplace_back(surveying(task_on(blocks, b, blocks.name + "-survey", packed(least)), request_,
                                  source_of(blocks, b), least))
          .outputs.clear();
    return share_budget(workspace_.values_of(surveying, std::move(stage)), budget, seams_follow);
  }

  /// Adds the files of the pass to `made`, and returns its sums.
  ReducedBlock reduce_pass(const BlockSet& blocks, const std::string& name, BlockTarget target,
                           std::span<const std::uint64_t> quotas, std::vector<Path>& made) {
    Stage stage{blocks.name == "model" ? "simplifying blocks" : "simplifying seams", {}};
    for (std::size_t b = 0; b < blocks.triangles.size(); ++b) {
      if (!quotas.empty()) target.quota = quotas[b];
      made.push_back(stage.tasks
                         .emplace_back(reducing(task_on(blocks, b, name, packed(target)), request_,
                                                source_of(blocks, b), target))
                         .outputs.front());
    }
    ReducedBlock sum;
    for (TaskResult& result : run_stage(std::move(stage))) {
      const ReducedBlock one = reducing.value_in(std::move(result));
      sum = {sum.rest + one.rest, sum.seam + one.seam, sum.dropped + one.dropped};
    }
    return sum;
  }

  /// Returns the files that hold the level.
  std::vector<Path> reduce(BlockSet blocks, std::size_t level) {
    const bool by_error = request_.goal == LightGoal::error;
    const auto drawn = static_cast<double>(outcome_.before.triangles);
    std::uint64_t budget = request_.budget(level, outcome_.before.triangles);
    // That of the coarsest level, so that one survey serves all.
    double ratio =
        static_cast<double>(request_.budget(request_.levels.size() - 1, outcome_.before.triangles)) / drawn;
    std::vector<Path> files;
    for (std::uint32_t pass = 0;; ++pass) {
      const bool last = blocks.triangles.size() == 1 || pass + 1 == most_passes;
      // A small result is best made in one piece, from a much finer one.
      const bool interim = !by_error && !last && 6 * budget < capacity_;
      const BlockTarget target{last      ? Settled::all
                               : interim ? Settled::none
                                         : Settled::rest,
                               request_.levels[level].value, std::pow(seam_share, pass)};
      const auto quotas = by_error ? std::vector<std::uint64_t>()
                                   : quotas_of(blocks, ratio, interim ? 2 * capacity_ / 3 : budget, !last);
      const std::string name = fmt::format("level{}-pass{}", level, pass);
      std::vector<Path> made;
      const ReducedBlock done = reduce_pass(blocks, name, target, quotas, made);
      files.insert(files.end(), made.begin(), made.end());
      if (level == 0) outcome_.dropped += static_cast<std::int64_t>(done.dropped);
      if (done.seam == 0) return files;

      budget -= std::min(budget, done.rest);
      ratio = static_cast<double>(budget) / static_cast<double>(done.seam);
      const Task task =
          regrouping(task_of(name + "-seams", last_key_, packed(capacity_)), made, capacity_, pass + 1);
      blocks = {task.id, regrouping.value_in(run_stage({"gathering seams", {task}}).front()), last_key_};
    }
  }

  const LightRequest& request_;
  Workspace& workspace_;
  LightOutcome outcome_;
  double magnification_ = 1;
  std::uint64_t capacity_ = 0;
  std::uint64_t task_memory_ = 0;
  std::uint64_t last_key_ = 0;
};

}  // namespace

LightOutcome simplify_in_blocks(const LightRequest& request, KeyBuilder key, const Job& job) {
  if (request.seeks_hidden()) check_one_level(request);
  std::optional<Workspace> workspace(std::in_place, request.work_folder, FolderOptions{.retry_failed = true},
                                     job);
  const auto tidy_up = [&] {
    workspace.reset();
    std::error_code ignored;
    std::filesystem::remove_all(request.work_folder, ignored);
  };
  try {
    LightOutcome outcome = BlockRun(request, *workspace).run(key);
    tidy_up();
    return outcome;
  } catch (const Error&) {
    // Blocks are kept for the next try.
    if (!stamp_of(request.work_folder / "model.parts")) tidy_up();
    throw;
  }
}

}  // namespace twinfleet
