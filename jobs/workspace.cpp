#include "workspace.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/files.hpp"
#include "core/text.hpp"
#include "record/review.hpp"
#include "report/write_report.hpp"
#include "result_writer.hpp"

namespace twinfleet {
namespace {

Share share_in(const Options& options) {
  if (!options.has("share")) return {};
  std::vector<double> numbers;
  for (const std::string& word : split(options.text("share"), '/'))
    numbers.push_back(parse_number(word).value_or(0));
  const auto is_count = [](double number) {
    return number >= 1 && number <= 1e5 && number == std::floor(number);
  };
  if (numbers.size() != 2 || !is_count(numbers[0]) || !is_count(numbers[1]) || numbers[0] > numbers[1]) {
    throw Error{{.place = "--share",
                 .cause = quote(options.text("share")) + " is not a share",
                 .remedy = "Write 1/8 to 8/8, for example."}};
  }
  return {static_cast<std::uint64_t>(numbers[0]), static_cast<std::uint64_t>(numbers[1])};
}

/// Slurm has set this variable since version 23.02.
double stopping_time(const Options& options) {
  if (options.has("until")) return options.number("until");
  const double end = number_in_environment("SLURM_JOB_END_TIME");
  return end > 0 ? end - 20 : HUGE_VAL;
}

}  // namespace

std::string Share::name() const { return whole() ? "" : fmt::format("{}-of-{}", number, count); }

Workspace::Workspace(Path output, const Options& options, const Job& job)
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
      ledger_(job.engine, journal_, output_, job_.run_options,
              {options.has("verify"), options.has("retry_failed")}) {
  files().recognises = [this](const Path& file) { return is_unchanged_result(output_, file); };
  for (const OptionSpec& spec : resume_options()) {
    if (options.has(spec.key)) resuming_.set(spec.key, "true");
  }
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
    for (const Path& file : files().kept())
      job_.console.notice("a file that was changed by hand is kept as " + file.string());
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

std::vector<OptionSpec> resume_options() {
  return {{.key = "verify",
           .kind = OptionKind::flag,
           .help = "Hash every input again, whatever its size and time say",
           .shapes_result = false},
          {.key = "retry_failed",
           .kind = OptionKind::flag,
           .help = "Try again what failed in an earlier run",
           .shapes_result = false},
          {.key = "prune",
           .kind = OptionKind::flag,
           .help = "Drop from the folder the results that this command no longer lists",
           .shapes_result = false}};
}

std::vector<OptionSpec> limit_options() {
  return {{.key = "time_limit",
           .kind = OptionKind::duration,
           .help = "For one task; by default 30min",
           .value_name = "TIME",
           .shapes_result = false},
          {.key = "memory_limit",
           .kind = OptionKind::bytes,
           .help = "For one worker, such as 4G; by default all that its rank has",
           .value_name = "SIZE",
           .shapes_result = false}};
}

std::vector<OptionSpec> with_run_options(std::vector<OptionSpec> options) {
  for (const auto& more : {limit_options(), resume_options()})
    options.insert(options.end(), more.begin(), more.end());
  return options;
}

TaskLimits limits_in(const Options& options) {
  return {parse_duration(options.text("time_limit")).value_or(1800),
          static_cast<std::uint64_t>(parse_bytes(options.text("memory_limit")).value_or(0))};
}

KeyBuilder cache_key_of(std::string_view method, std::span<const OptionSpec> specs, const Options& options) {
  KeyBuilder cache_key = KeyBuilder().add(method).add(part_number_in(options));
  for (const OptionSpec& spec : specs) {
    if (!spec.shapes_result || spec.is_path || !options.has(spec.key)) continue;
    cache_key.add(spec.key);
    for (const std::string& value : options.texts(spec.key)) cache_key.add(value);
  }
  return cache_key;
}

}  // namespace twinfleet
