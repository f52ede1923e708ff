#include "batch/workspace.hpp"

#include <fmt/format.h>

#include <cmath>

#include "batch/record/review.hpp"
#include "batch/result_writer.hpp"
#include "batch/write_report.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

Share share_in(const FolderOptions& options) {
  if (options.share.empty()) return {};
  std::vector<double> numbers;
  for (const std::string& word : split(options.share, '/')) numbers.push_back(parse_number(word).value_or(0));
  const auto is_count = [](double number) {
    return number >= 1 && number <= 1e5 && number == std::floor(number);
  };
  if (numbers.size() != 2 || !is_count(numbers[0]) || !is_count(numbers[1]) || numbers[0] > numbers[1]) {
    throw Error{{.place = option("share"),
                 .cause = quote(options.share) + " is not a share",
                 .remedy = "Write 1/8 to 8/8, for example."}};
  }
  return {static_cast<std::uint64_t>(numbers[0]), static_cast<std::uint64_t>(numbers[1])};
}

/// Slurm has set this variable since version 23.02.
double stopping_time(const FolderOptions& options) {
  if (options.until) return *options.until;
  const double end = number_in_environment("SLURM_JOB_END_TIME");
  return end > 0 ? end - 20 : HUGE_VAL;
}

}  // namespace

TaskLimits LimitOptions::for_task() const {
  constexpr double usual_seconds = 1800;
  return {parse_duration(time).value_or(usual_seconds),
          static_cast<std::uint64_t>(parse_bytes(memory).value_or(0))};
}

std::string Share::name() const { return whole() ? "" : fmt::format("{}-of-{}", number, count); }

Workspace::Workspace(Path output, const FolderOptions& options, const Job& job)
    : output_(std::move(output)),
      share_(share_in(options)),
      until_(stopping_time(options)),
      outer_(job),
      job_{job.engine,
           job.console,
           {job.run_options.threads, [this](const Progress& progress) { report(progress); },
            job.run_options.stop}},
      lock_(journal_folder(output_), share_.name()),
      journal_(journal_folder(output_)),
      ledger_(job.engine, journal_, output_, job_.run_options, {options.verify, options.retry_failed}),
      resuming_{options.verify, options.retry_failed, options.prune} {
  files().recognises = [this](const Path& file) { return is_unchanged_result(output_, file); };

  if (share_.whole()) {
    for (const Path& folder : {output_, output_ / "models", journal_folder(output_)}) remove_drafts(folder);
  }
  forget_other_statuses(output_, share_.name());
  write_status(output_, share_.name(), status_);
}

Workspace::~Workspace() { write_status(output_, share_.name(), status_); }

HashOf Workspace::hasher() {
  return [this](const Path& file) -> std::string {
    try {
      return hash_text(ledger_.hash_of(file));
    } catch (const Error& error) {
      if (error.problem().blame == Blame::disk) throw;
      return "";
    }
  };
}

void Workspace::warn(const Finding& finding, const std::string& part_number) {
  job_.console.warning(finding.message);
  warnings_.push_back({finding, {part_number, ""}});
}

void Workspace::fail(const Problem& problem, const std::string& part_number) {
  job_.console.error(problem);
  warnings_.push_back({{FindingKind::failed, message_of(problem)}, {part_number, ""}});
}

std::vector<FindingRow> Workspace::take_warnings(ResultKind kind) {
  published_.insert(kind);
  return std::exchange(warnings_, {});
}

void Workspace::report(const Progress& progress) {
  if (outer_.run_options.progress) outer_.run_options.progress(progress);
  if (counting_ && progress.share > 0) {
    status_.per_second = static_cast<double>(progress.done) / since_counting_.seconds();
    status_.seconds_left = std::max(0.0, since_counting_.seconds() * (1 - progress.share) / progress.share);
  }
  if (status_.stage != progress.stage || since_status_.seconds() > 1) {
    status_.stage = progress.stage;
    write_status(output_, share_.name(), status_);
    since_status_.lap();
  }
  if (outer_.run_options.stop.stop_requested() || static_cast<double>(std::time(nullptr)) >= until_)
    throw Interrupted();
}

std::vector<TaskStatus> Workspace::run(Stage& stage) {
  std::vector<TaskStatus> statuses = ledger_.look_up(stage);
  ledger_.complete(stage, statuses);
  job_.console.clear_progress();
  return statuses;
}

void Workspace::count(const std::string& name, const TaskStatus& status) {
  ++status_.done;
  if (!status.failure) return;
  ++status_.failed;
  if (status_.failures.size() < RunStatus::most_failures)
    status_.failures.push_back({name, message_of(*status.failure)});
}

std::vector<TaskStatus> Workspace::run_counted(Stage& stage, std::int64_t& fresh) {
  std::vector<TaskStatus> statuses = ledger_.look_up(stage);
  job_.console.clear_progress();
  status_.total += std::ssize(stage.tasks);
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    if (statuses[k].done) count(stage.tasks[k].id, statuses[k]);
  }
  fresh += status_.total - status_.done;
  counting_ = true;
  since_counting_.lap();
  ledger_.complete(stage, statuses,
                   [&](const Task& task, const TaskStatus& status) { count(task.id, status); });
  counting_ = false;
  job_.console.clear_progress();
  return statuses;
}

Report Workspace::run_to_end(const std::function<Report()>& jobs) {
  try {
    Report report = jobs();
    if (share_.whole()) review_results(*this);
    report.text += remarks_;
    add_report(*this, report);
    job_.console.tell_of_kept(files());
    finish();
    return report;
  } catch (const Error& error) {
    if (error.problem().blame != Blame::disk) status_.stage = "refused";
    status_.failures.push_back({"the run", message_of(error.problem())});
    throw;
  }
}

void Workspace::finish() {
  status_.stage = "finished";
  if (!share_.whole()) return;
  lock_.confirm();
  try {
    journal_.compact();
  } catch (const Error& error) {
    job_.console.warning("the results are whole, but the journal was not tidied: " +
                         describe(error.problem()));
  }
}

void list_options(OptionList& list, LimitOptions& limits) {
  list.add(&limits.time, "time_limit", "TIME", "For one task; by default 30min")
      .of_kind(OptionKind::duration)
      .incidental();
  list.add(&limits.memory, "memory_limit", "SIZE",
           "For one worker, such as 4G; by default all that its rank has")
      .of_kind(OptionKind::bytes)
      .incidental();
}

}  // namespace twinfleet::inline batch
