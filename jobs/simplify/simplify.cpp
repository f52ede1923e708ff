#include "simplify/simplify.hpp"

#include <fmt/format.h>
#include <malloc.h>

#include "core/text.hpp"
#include "method_versions.hpp"
#include "report/write_report.hpp"
#include "simplify/in_blocks.hpp"
#include "simplify/in_memory.hpp"
#include "simplify/light_page.hpp"
#include "simplify/open_model.hpp"

namespace twinfleet {
namespace {

TaskResult simplify_task(const Task& task, PartCache& /*cache*/) {
  if (task.options.has("step")) return block_task(task.options);
  const std::optional<LightOutcome> outcome = simplify_in_memory(task.options);
  if (outcome) return {tables_of(*outcome)};
  malloc_trim(0);
  return {};
}

LightOutcome simplify_model(Options options, const Job& job) {
  if (!options.has("memory")) {
    const auto least = std::ranges::min(job.engine.ranks(), {}, &Resources::memory);
    options.set("memory", fmt::format("{}K", least.memory / 2 / 1024));
  }
  const LightRequest request = request_in(options);
  (void)checked_outputs(request);
  if (request.memory < least_memory)
    job.console.warning(
        fmt::format("the program itself needs up to {}M, whatever --memory says", least_memory >> 20U));
  // Only parsing tells how many triangles a file has, and it is not worth trying on one that is far too
  // large.
  const bool may_fit = stamp_of(request.input).value_or(FileStamp{}).size < 2 * request.free_memory();
  const Stopwatch stopwatch;
  if (may_fit && !std::filesystem::exists(request.work_folder)) {
    const TaskResult result =
        job.run_or_refuse({"simplifying", {{.kind = "simplify", .options = options}}}).front();
    if (!result.tables.empty()) return outcome_in(result);
  }
  const double wasted = stopwatch.seconds();
  LightOutcome outcome = simplify_in_blocks(options, job);
  outcome.read_seconds += wasted;
  if (!request.page.empty()) LightPictures().write(options, outcome, {});
  return outcome;
}

std::string light_text(const LightOutcome& outcome) {
  std::string text;
  const Table& levels = outcome.levels.front();
  for (std::size_t row = 0; row < levels.rows(); ++row) {
    const std::int64_t triangles = levels.integers("triangles")[row];
    text += fmt::format("{}: {} of {} drawn triangles ({:.3g}%); draw calls: {}, from {}\n",
                        printable(levels.texts("output")[row]), triangles, outcome.before.triangles,
                        100 * static_cast<double>(triangles) / static_cast<double>(outcome.before.triangles),
                        levels.integers("draw_calls")[row], outcome.before.calls);
  }
  if (outcome.hidden.rows() > 0) {
    const auto count = [&](std::string_view key) {
      return static_cast<std::size_t>(outcome.hidden.integers(key).front());
    };
    text += fmt::format("hidden: {} and {}, with {}; {} removed\n",
                        counted(count("hidden.interfaces"), "interface"),
                        counted(count("hidden.unseen"), "unseen piece"),
                        counted(count("hidden.triangles"), "triangle"), count("hidden.removed_triangles"));
  }
  if (outcome.dropped > 0)
    text += fmt::format("dropped: {}\n", counted(static_cast<std::size_t>(outcome.dropped), "small piece"));
  return text +
         fmt::format("read in {}, simplified in {}{}, written in {}\n", duration_text(outcome.read_seconds),
                     duration_text(outcome.simplify_seconds),
                     outcome.blocks > 0
                         ? fmt::format(" as {}", counted(static_cast<std::size_t>(outcome.blocks), "block"))
                         : "",
                     duration_text(outcome.write_seconds));
}

Report light_report(const LightOutcome& outcome, const Options& options, Console& console) {
  for (const std::string& warning : outcome.warnings) console.warning(warning);
  // The summary's one row is the finest level's.
  Table summary{"", outcome.levels.front().columns};
  for (Column& column : summary.columns) std::visit([](auto& values) { values.resize(1); }, column.values);
  for (const Table& more : {tables_of(outcome).front(), outcome.hidden})
    summary.columns.insert(summary.columns.end(), more.columns.begin(), more.columns.end());
  Report report{report_failures(outcome.failures, console), light_text(outcome), summary, outcome.levels};
  if (const Path page = request_in(options).page; !page.empty()) mention_page(page, report);
  return report;
}

Report run_simplify(const Options& options, const Job& job) {
  return light_report(simplify_model(options, job), options, job.console);
}

}  // namespace

Task simplify_record(const Options& options, const std::function<std::uint64_t(const Path&)>& hash_of) {
  const LightRequest request = request_in(options);
  KeyBuilder cache_key = cache_key_of(simplify_method, simplify_options(), options);
  for (const Path& file : files_of_model(request.input)) cache_key.add(hash_of(file));
  cache_key.add(stamp_of(request.hidden_list) ? hash_of(request.hidden_list) : 0);
  return {.kind = "simplify",
          .id = request.levels.front().output.filename(),
          .cache_key = std::to_string(cache_key.key()),
          .outputs = checked_outputs(request)};
}

Report simplify_in_campaign(const Options& options, Workspace& workspace) {
  Ledger& ledger = workspace.ledger();
  const auto record = [&] {
    return simplify_record(options, [&](const Path& file) { return ledger.hash_of(file); });
  };
  const TaskStatus status = ledger.look_up({"simplifying", {record()}}).front();
  if (status.done)
    return light_report(outcome_in(ledger.result_of(status)), options, workspace.job().console);
  for (const Path& file : record().outputs) workspace.files().make_room(file);
  const LightOutcome outcome = simplify_model(options, workspace.job());
  for (const Path& file : record().outputs) workspace.files().note_written(file);
  ledger.record(record(), {tables_of(outcome)});
  return light_report(outcome, options, workspace.job().console);
}

Command simplify_command() {
  return {"simplify",
          "Make a model light, keeping its edges, its holes and its part tree",
          "twinfleet simplify line.glb -o light.glb --ratio 0.2 --remove-hidden",
          simplify_options(),
          run_simplify,
          simplify_task};
}

}  // namespace twinfleet
