#include <fmt/format.h>

#include <cmath>

#include "all_commands.hpp"
#include "batch/campaign.hpp"
#include "batch/run_status.hpp"
#include "cli/command.hpp"
#include "core/text.hpp"
#include "engine/folder_lock.hpp"

namespace twinfleet {
namespace {

RunStatus sum_of(std::span<const std::pair<std::string, RunStatus>> statuses) {
  RunStatus sum{.stage = "finished"};
  for (const auto& [share, status] : statuses) {
    const bool finished = status.stage == "finished";
    if (!finished) sum.stage = status.stage;
    sum.total += status.total;
    sum.done += status.done;
    sum.failed += status.failed;
    if (std::isfinite(status.per_second) && (!finished || share.empty()))
      sum.per_second = std::fmax(sum.per_second, 0) + status.per_second;
    if (!finished) sum.seconds_left = std::fmax(sum.seconds_left, status.seconds_left);
    sum.failures.insert(sum.failures.end(), status.failures.begin(), status.failures.end());
  }
  return sum;
}

void take_results(const Path& output, RunStatus& status) {
  // A campaign that only trains or simplifies has none.
  if (!stamp_of(results_file(output))) return;
  const Document results = read_results(output, Texts{"parts", "twins"});
  if (results.tables.empty()) return;
  status.failures.clear();
  status.total = 0;
  for (const Table& table : results.tables) {
    for (std::size_t row = 0; row < table.rows(); ++row) {
      if (!table.texts("status")[row].ends_with("failed")) continue;
      const std::string name = table.name == "twins"
                                   ? table.texts("serial")[row]
                                   : table.texts("part_number")[row] + '/' + table.texts("part")[row];
      status.failures.push_back({name, table.texts("message")[row]});
    }
    status.total += static_cast<std::int64_t>(table.rows());
  }
  status.done = status.total;
  status.failed = std::ssize(status.failures);
}

std::string state_at_rest(const RunStatus& status, bool shared) {
  if (status.stage == "finished") return shared ? "unmerged" : "finished";
  return status.stage == "queued" || status.stage == "refused" ? status.stage : "interrupted";
}

struct StatusOptions {
  std::string folder{};
};

void list_options(OptionList& list, StatusOptions& options) {
  list.add(&options.folder, "folder", "OUT", "The output folder, or the campaign file")
      .by_position()
      .needed();
}

Report run_status(const StatusOptions& options, const Job& /*job*/) {
  Path output = options.folder;
  if (lower_case(output.extension().string()) == ".toml")
    output = read_campaign(output, campaign_jobs()).output;
  const bool running = FolderLock::is_held(journal_folder(output));
  const auto statuses = read_statuses(output);
  if (statuses.empty() && !running && !stamp_of(results_file(output))) {
    throw Error{{.file = output,
                 .cause = "no run has begun here",
                 .remedy = "Name an output folder. `squeue` shows a job that still waits."}};
  }
  RunStatus status = statuses.empty() && running ? RunStatus{} : sum_of(statuses);
  const bool shared = !statuses.empty() && !statuses.front().first.empty();
  const std::string state = running ? "running" : state_at_rest(status, shared);
  if (state == "finished") take_results(output, status);
  if (!running) status.seconds_left = unknown;

  std::string text = running ? fmt::format("running ({})", status.stage) : state;
  if (status.total > 0)
    text += fmt::format(": {} of {} done, {} of them failed", status.done, status.total, status.failed);
  if (std::isfinite(status.per_second)) text += fmt::format("; {:.1f} a minute", 60 * status.per_second);
  if (std::isfinite(status.seconds_left))
    text += fmt::format("; {} left", duration_text(std::ceil(status.seconds_left)));
  text += '\n';
  if (shared) text += fmt::format("shares begun: {}\n", statuses.size());
  for (const FailedItem& failure : status.failures)
    text += printable(fmt::format("failed: {}: {}", failure.name, failure.message)) + '\n';
  if (state == "interrupted") text += "The same command resumes it.\n";
  if (state == "queued") text += "It has not begun. `squeue` shows whether it still waits.\n";
  if (state == "unmerged") text += "A run without --share does what is missing, and merges the results.\n";
  return {.text = text,
          .summary = summary_of({{"state", state},
                                 {"stage", status.stage},
                                 {"total", status.total},
                                 {"done", status.done},
                                 {"failed", status.failed},
                                 {"per_second", status.per_second},
                                 {"seconds_left", status.seconds_left}}),
          .tables = {failures_table(status.failures)}};
}

}  // namespace

Command status_command() {
  return make_command("status", "Say how far a run is, and what has failed and why", "twinfleet status out",
                      run_status);
}

}  // namespace twinfleet
