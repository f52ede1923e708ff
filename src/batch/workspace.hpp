#pragma once

#include "batch/job.hpp"
#include "batch/run_status.hpp"
#include "core/options.hpp"
#include "engine/folder_lock.hpp"
#include "engine/ledger.hpp"
#include "engine/task_kind.hpp"
#include "inspection/part_name.hpp"
#include "io/out_of_date.hpp"
#include "io/result_list.hpp"

namespace twinfleet::inline batch {

struct LimitOptions {
  std::string time{};  ///< As `parse_duration` reads it.
  std::string memory{};

  [[nodiscard]] TaskLimits for_task() const;
};

/// How a run takes up a folder.
struct FolderOptions {
  bool verify = false;
  bool retry_failed = false;
  bool prune = false;
  std::string share{};            ///< "2/8".
  std::optional<double> until{};  ///< Seconds since 1970.
};

/// One of several runs that divide a campaign's scans among them.
struct Share {
  std::uint64_t number = 1;  ///< From 1.
  std::uint64_t count = 0;   ///< 0 for a whole run.

  [[nodiscard]] bool whole() const { return count == 0; }
  [[nodiscard]] bool has(const Task& task) const { return whole() || slot_of(task) % count == number - 1; }
  [[nodiscard]] std::string name() const;
};

/// An output folder while a run holds it: its lock, its journal and its status.
class Workspace {
 public:
  /// Throws Error if the folder is in use.
  Workspace(Path output, const FolderOptions& options, const Job& job);
  ~Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  [[nodiscard]] const Path& output() const { return output_; }
  [[nodiscard]] const Share& share() const { return share_; }
  /// Its stages also keep the status and watch the clock.
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] Ledger& ledger() { return ledger_; }
  [[nodiscard]] WrittenFiles& files() { return ledger_.files(); }
  /// By the journal, so that a file is read only when it is new.
  [[nodiscard]] HashOf hasher();
  /// Whether what the run does not list is dropped from the folder.
  [[nodiscard]] bool prunes() const { return resuming_.prune; }

  /// Prints it now, and keeps it for the findings of the job that is published next.
  void warn(const Finding& finding, const std::string& part_number = "");
  /// The same for what fails and leaves the rest of the run to go on.
  void fail(const Problem& problem, const std::string& part_number = "");
  [[nodiscard]] FindingSink warner() {
    return [this](const Finding& finding) { warn(finding); };
  }
  /// For the publishing of this job.
  [[nodiscard]] std::vector<FindingRow> take_warnings(ResultKind kind);
  [[nodiscard]] bool has_published(ResultKind kind) const { return published_.contains(kind); }
  /// Adds a line to the summary.
  void say(const std::string& line) { remarks_ += line + '\n'; }

  /// The options for another folder that this run resumes in the same way.
  [[nodiscard]] const FolderOptions& resuming() const { return resuming_; }

  /// Does what is missing of a stage.
  [[nodiscard]] std::vector<TaskStatus> run(Stage& stage);
  /// The same for the stage whose tasks `status` counts. Adds how many were not done before to `fresh`.
  [[nodiscard]] std::vector<TaskStatus> run_counted(Stage& stage, std::int64_t& fresh);
  /// The same, for a stage without which the job cannot go on: throws the first failure as an Error.
  template <class Result, class... Arguments>
  [[nodiscard]] std::vector<Result> values_of(const TaskKind<Result, Arguments...>& kind, Stage stage) {
    std::vector<Result> values;
    for (const TaskStatus& status : run(stage)) {
      if (status.failure) throw Error{*status.failure};
      values.push_back(kind.value_in(ledger_.result_of(status)));
    }
    return values;
  }
  /// For long work outside the engine. Throws Interrupted when it is time to stop.
  void report(const Progress& progress);
  /// Throws Error if another run has taken the folder over.
  void confirm_lock() const { lock_.confirm(); }
  /// Runs the jobs, marks what is out of date, writes the report, and leaves the folder tidy. If they throw
  /// Error, the status keeps its cause.
  [[nodiscard]] Report run_to_end(const std::function<Report()>& jobs);

 private:
  void finish();
  void count(const std::string& name, const TaskStatus& status);

  Path output_;
  Share share_;
  double until_;
  const Job& outer_;
  Job job_;
  FolderLock lock_;
  Journal journal_;
  Ledger ledger_;
  FolderOptions resuming_;
  std::vector<FindingRow> warnings_;
  std::set<ResultKind> published_;
  std::string remarks_;
  RunStatus status_;
  bool counting_ = false;
  Stopwatch since_counting_;
  Stopwatch since_status_;
};

void list_options(OptionList& list, LimitOptions& limits);

}  // namespace twinfleet::inline batch
