#pragma once

#include "engine/engine.hpp"
#include "engine/written_files.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline batch {

enum class ExitStatus { done = 0, some_failed = 1, refused = 2, interrupted = 75 };

/// What a command has to say on stdout, in both forms.
struct Report {
  ExitStatus status = ExitStatus::done;
  std::string text{};
  Table summary{};              ///< One row: the keys of the JSON object.
  std::vector<Table> tables{};  ///< Each is one more key, with a list of objects.
};

/// Where a job's messages go.
class Console {
 public:
  virtual ~Console() = default;

  virtual void note(std::string_view text) = 0;
  /// Like a note, but even when it is quiet.
  virtual void notice(std::string_view text) = 0;
  virtual void warning(std::string_view text) = 0;
  virtual void error(const Problem& problem) = 0;
  virtual void clear_progress() = 0;

  /// For a command that stores no results. The others warn through their Workspace.
  [[nodiscard]] FindingSink warner() {
    return [this](const Finding& finding) { warning(finding.message); };
  }
  void tell_of_kept(const WrittenFiles& files);
};

/// What a running command may use.
struct Job {
  Engine& engine;
  Console& console;
  RunOptions run_options;

  [[nodiscard]] std::vector<TaskResult> run(const Stage& stage) const;
  /// For a stage without which the job cannot go on: throws the first failure as an Error.
  std::vector<TaskResult> run_or_refuse(const Stage& stage) const;  // NOLINT(modernize-use-nodiscard)
  /// The same for one task.
  template <class Kind, class... Arguments>
  // NOLINTNEXTLINE(modernize-use-nodiscard): the task may only check.
  auto run_one(std::string stage, const Kind& kind, Task task, const Arguments&... arguments) const {
    return kind.value_in(
        std::move(run_or_refuse({std::move(stage), {kind(std::move(task), arguments...)}}).front()));
  }
  /// On one thread, and so in one worker, which keeps the part.
  [[nodiscard]] TaskResult try_alone(const Task& task) const;
  /// How many tasks can run at once, over all ranks.
  [[nodiscard]] std::size_t cores() const;
};

}  // namespace twinfleet::inline batch
