#include "simplify/in_blocks.hpp"

#include <fmt/format.h>

#include "method_versions.hpp"
#include "simplify/budget.hpp"
#include "simplify/open_model.hpp"
#include "workspace.hpp"

// A pass simplifies each block with its cuts locked. The triangles near the cuts then form the blocks of the
// next pass, which are cut elsewhere, until they fit into one.
namespace twinfleet {
namespace {

constexpr int most_passes = 8;

/// A file of blocks.
struct BlockSet {
  std::string name;
  Integers triangles;
  /// Of the tasks that made it. It stands for the file, which each block would else hash.
  std::uint64_t key;
  bool has_shared_borders = false;
};

struct StageResults {
  std::vector<TaskResult> results;
  std::uint64_t key;

  [[nodiscard]] std::uint64_t sum_of(std::string_view column) const {
    std::int64_t sum = 0;
    for (const TaskResult& result : results) sum += result.tables.front().integers(column).front();
    return static_cast<std::uint64_t>(sum);
  }
};

class BlockRun {
 public:
  BlockRun(const Options& options, Workspace& workspace)
      : options_(options), request_(request_in(options)), workspace_(workspace) {}

  LightOutcome run() {
    Stopwatch stopwatch;
    const BlockSet model = split();
    outcome_.read_seconds = stopwatch.lap();
    for (std::size_t level = 0; level < request_.levels.size(); ++level) {
      options_.set("level", std::to_string(level));
      Options writing = options_;
      writing.values["from"] = reduce(model, level);
      writing.set("step", "write");
      outcome_.simplify_seconds += stopwatch.lap();
      const LightOutcome written = outcome_in(
          workspace_.job().run_or_refuse({"writing", {{.kind = "simplify", .options = writing}}}).front());
      outcome_.write_seconds += stopwatch.lap();
      outcome_.hidden = written.hidden;
      append_tables(outcome_.levels, written.levels);
      std::ranges::copy(written.warnings, std::back_inserter(outcome_.warnings));
    }
    return outcome_;
  }

 private:
  [[nodiscard]] Path file_of(const std::string& name) const {
    return request_.work_folder / (name + ".parts");
  }

  /// `own` are the options that no task before it had. Paths come afterwards, so that the folder may move.
  [[nodiscard]] Task task_of(const std::string& step, const std::string& name, std::uint64_t upstream,
                             const Options& own) const {
    Task task{.kind = "simplify", .id = name, .options = options_, .memory = task_memory_};
    KeyBuilder cache_key = KeyBuilder().add(step).add(upstream);
    for (const auto& [key, values] : own.values) {
      task.options.values[key] = values;
      cache_key.add(key).add(values.front());
    }
    task.options.set("step", step);
    task.options.set("to", file_of(name));
    task.cache_key = std::to_string(cache_key.key());
    if (step != "survey") task.outputs = {file_of(name)};
    return task;
  }

  [[nodiscard]] Task task_on(const BlockSet& blocks, std::size_t block, const std::string& step,
                             const std::string& name, const Options& own) const {
    Task task = task_of(step, fmt::format("{}-{}", name, block), blocks.key, own);
    task.options.set("from", file_of(blocks.name));
    task.options.set("block", std::to_string(block));
    if (blocks.has_shared_borders) task.options.set("shared", file_of("shared"));
    task.cost = static_cast<double>(blocks.triangles[block]);
    return task;
  }

  StageResults run_stage(Stage stage) {
    StageResults done;
    KeyBuilder key;
    for (const TaskStatus& status : workspace_.run(stage)) {
      if (status.failure) throw Error{*status.failure};
      done.results.push_back(workspace_.ledger().result_of(status));
      key.add(status.key);
    }
    done.key = key.key();
    return done;
  }

  BlockSet split() {
    // Blocks serve any target, but their size depends on its kind.
    Options shaping = options_;
    for (const char* key : {"ratio", "triangles", "error", "memory"}) shaping.values.erase(key);
    const std::uint64_t cache_key = cache_key_of(simplify_method, simplify_options(), shaping)
                                        .add(request_.most_in_block(false))
                                        .add(request_.most_in_block(true))
                                        .key();
    Task task = task_of("split", "model", cache_key, {});
    task.inputs = files_of_model(request_.input);
    const StageResults done = run_stage({"splitting", {task}});
    const std::vector<Table>& tables = done.results.front().tables;
    outcome_ = outcome_in(done.results.front());
    const Table& facts = tables[tables.size() - 2];
    const bool has_uvs = facts.integers("has_uvs").front() != 0;
    capacity_ = request_.most_in_block(has_uvs);
    // The engine fills a rank's memory with tasks, so each claims its share of all of that.
    for (const Resources& rank : workspace_.job().engine.ranks())
      task_memory_ = std::max(task_memory_, rank.memory / request_.blocks_side_by_side(has_uvs));
    options_.set("magnification", fmt::format("{}", facts.numbers("magnification").front()));
    options_.set("model", file_of("model"));
    options_.set("drawn", std::to_string(outcome_.before.triangles));
    const BlockSet model{"model", tables.back().integers("triangles"), done.key};
    return facts.integers("instances").front() > 1 ? with_shared_borders(model) : model;
  }

  BlockSet with_shared_borders(const BlockSet& model) {
    Stage stage{"finding borders", {}};
    Texts lists;
    for (std::size_t b = 0; b < model.triangles.size(); ++b) {
      stage.tasks.push_back(task_on(model, b, "borders", "borders", {}));
      lists.push_back(stage.tasks.back().outputs.front());
    }
    Task task = task_of("match", "shared", run_stage(std::move(stage)).key, {});
    task.options.values["from"] = lists;
    return {model.name, model.triangles, run_stage({"matching borders", {task}}).key, true};
  }

  std::vector<std::uint64_t> quotas_of(const BlockSet& blocks, double ratio, std::uint64_t budget,
                                       bool seams_follow) {
    if (blocks.triangles.size() == 1) return {budget};
    Stage stage{"surveying", {}};
    for (std::size_t b = 0; b < blocks.triangles.size(); ++b)
      stage.tasks.push_back(task_on(blocks, b, "survey", blocks.name + "-survey",
                                    {{{"least", {fmt::format("{}", ratio / 32)}}}}));
    std::vector<BlockSurvey> surveys;
    for (const TaskResult& result : run_stage(std::move(stage)).results)
      surveys.push_back({result.tables[0].numbers("triangles"), result.tables[1].numbers("cuts").front()});
    return share_budget(surveys, budget, seams_follow);
  }

  /// `keep` says what is settled by this pass: all, the rest beside the seams, or none.
  [[nodiscard]] Stage reducing(const BlockSet& blocks, const std::string& name, Options own,
                               std::span<const std::uint64_t> quotas) const {
    Stage stage{blocks.name == "model" ? "simplifying blocks" : "simplifying seams", {}};
    for (std::size_t b = 0; b < blocks.triangles.size(); ++b) {
      if (!quotas.empty()) own.set("quota", std::to_string(quotas[b]));
      stage.tasks.push_back(task_on(blocks, b, "reduce", name, own));
    }
    return stage;
  }

  /// Returns the files that hold the level.
  Texts reduce(BlockSet blocks, std::size_t level) {
    const bool by_error = request_.goal == LightGoal::error;
    const auto drawn = static_cast<double>(outcome_.before.triangles);
    std::uint64_t budget = request_.budget(level, outcome_.before.triangles);
    // That of the coarsest level, so that one survey serves all.
    double ratio =
        static_cast<double>(request_.budget(request_.levels.size() - 1, outcome_.before.triangles)) / drawn;
    Texts files;
    for (int pass = 0;; ++pass) {
      const bool last = blocks.triangles.size() == 1 || pass + 1 == most_passes;
      // A small result is best made in one piece, from a much finer one.
      const bool interim = !by_error && !last && 6 * budget < capacity_;
      Options own{{{"keep",
                    {last      ? "all"
                     : interim ? "none"
                               : "rest"}},
                   {"share_of_error", {fmt::format("{}", std::pow(seam_share, pass))}},
                   {"target", {fmt::format("{}", request_.levels[level].value)}}}};
      const auto quotas = by_error ? std::vector<std::uint64_t>()
                                   : quotas_of(blocks, ratio, interim ? 2 * capacity_ / 3 : budget, !last);
      const std::string name = fmt::format("level{}-pass{}", level, pass);
      Stage stage = reducing(blocks, name, std::move(own), quotas);
      Texts made;
      for (const Task& task : stage.tasks) made.push_back(task.outputs.front());
      files.insert(files.end(), made.begin(), made.end());
      const StageResults done = run_stage(std::move(stage));
      if (level == 0) outcome_.dropped += static_cast<std::int64_t>(done.sum_of("dropped"));
      if (done.sum_of("seam") == 0) return files;
      budget -= std::min(budget, done.sum_of("rest"));
      ratio = static_cast<double>(budget) / static_cast<double>(done.sum_of("seam"));

      Task task =
          task_of("regroup", name + "-seams", done.key,
                  {{{"capacity", {std::to_string(capacity_)}}, {"pass", {std::to_string(pass + 1)}}}});
      task.options.values["from"] = made;
      const StageResults seams = run_stage({"gathering seams", {task}});
      blocks = {task.id, seams.results.front().tables.front().integers("triangles"), seams.key};
    }
  }

  Options options_;
  LightRequest request_;
  Workspace& workspace_;
  LightOutcome outcome_;
  std::uint64_t capacity_ = 0;
  std::uint64_t task_memory_ = 0;
};

}  // namespace

LightOutcome simplify_in_blocks(const Options& options, const Job& job) {
  const LightRequest request = request_in(options);
  if (request.seeks_hidden()) check_one_level(request);
  std::optional<Workspace> workspace(std::in_place, request.work_folder,
                                     Options{{{"retry_failed", {"true"}}}}, job);
  const auto tidy_up = [&] {
    workspace.reset();
    std::error_code ignored;
    std::filesystem::remove_all(request.work_folder, ignored);
  };
  try {
    LightOutcome outcome = BlockRun(options, *workspace).run();
    tidy_up();
    return outcome;
  } catch (const Error&) {
    // Blocks are kept for the next try.
    if (!stamp_of(request.work_folder / "model.parts")) tidy_up();
    throw;
  }
}

}  // namespace twinfleet
