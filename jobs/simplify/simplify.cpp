#include <fmt/format.h>

#include "batch/campaign.hpp"
#include "batch/light/in_memory.hpp"
#include "batch/light/light_page.hpp"
#include "batch/method_versions.hpp"
#include "batch/write_report.hpp"
#include "cli/command.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "simplify/in_blocks.hpp"
#include "simplify/options.hpp"

namespace twinfleet {
namespace {

const TaskKind simplifying{
    "simplify", +[](const Task&, const LightRequest& request) { return simplify_in_memory(request); }};

Table hidden_summary(const HiddenTotals& totals) {
  return summary_of({{"hidden.interfaces", totals.interfaces},
                     {"hidden.unseen", totals.unseen},
                     {"hidden.area", totals.area},
                     {"hidden.triangles", totals.triangles},
                     {"hidden.removed_triangles", totals.removed}});
}

LightOutcome simplify_model(SimplifyOptions options, const Job& job) {
  if (options.memory.empty()) {
    const auto least = std::ranges::min(job.engine.ranks(), {}, &Resources::memory);
    options.memory = fmt::format("{}K", least.memory / 2 / 1024);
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
    if (auto outcome = job.run_one("simplifying", simplifying, {.returns_memory = true}, request))
      return *outcome;
  }
  const double wasted = stopwatch.seconds();
  options.ratio = options.triangles = options.error = {};
  options.memory.clear();
  LightOutcome outcome = simplify_in_blocks(request, cache_key_of(simplify_method, "", options), job);
  outcome.read_seconds += wasted;
  if (!request.page.empty()) LightPictures().write(request, outcome, {});
  return outcome;
}

std::string light_text(const LightOutcome& outcome) {
  std::string text;
  for (const auto& [output, cost, warning] : outcome.levels) {
    text +=
        fmt::format("{}: {} of {} drawn triangles ({:.3g}%); draw calls: {}, from {}\n", printable(output),
                    cost.triangles, outcome.before.triangles,
                    100 * static_cast<double>(cost.triangles) / static_cast<double>(outcome.before.triangles),
                    cost.calls, outcome.before.calls);
  }
  if (const std::optional<HiddenTotals>& hidden = outcome.hidden) {
    text += fmt::format("hidden: {} and {}, with {}; {} removed\n", counted(hidden->interfaces, "interface"),
                        counted(hidden->unseen, "unseen piece"), counted(hidden->triangles, "triangle"),
                        hidden->removed);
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

Report light_report(const LightOutcome& outcome, const SimplifyOptions& options, Console& console) {
  for (const std::string& warning : outcome.warnings) console.warning(warning);
  // The summary's one row is the finest level's.
  Table summary{"", levels_table({&outcome.levels.front(), 1}).columns};
  const auto count = [](std::uint64_t value) { return static_cast<std::int64_t>(value); };
  const Table of_run = summary_of({{"before.triangles", count(outcome.before.triangles)},
                                   {"before.stored_triangles", count(outcome.before.stored)},
                                   {"before.draw_calls", count(outcome.before.calls)},
                                   {"dropped_bodies", outcome.dropped},
                                   {"blocks", outcome.blocks},
                                   {"seconds.read", outcome.read_seconds},
                                   {"seconds.simplify", outcome.simplify_seconds},
                                   {"seconds.write", outcome.write_seconds}});
  for (const Table& more : {of_run, outcome.hidden ? hidden_summary(*outcome.hidden) : Table{}})
    summary.columns.insert(summary.columns.end(), more.columns.begin(), more.columns.end());
  Report report{report_failures(outcome.failures, console),
                light_text(outcome),
                summary,
                {levels_table(outcome.levels)}};
  if (const Path page = request_in(options).page; !page.empty()) mention_page(page, report);
  return report;
}

/// The task that stands for a whole run in the journal of a campaign.
Task simplify_record(const SimplifyOptions& options,
                     const std::function<std::uint64_t(const Path&)>& hash_of) {
  const LightRequest request = request_in(options);
  KeyBuilder cache_key = cache_key_of(simplify_method, "", options);
  for (const Path& file : files_of_model(request.input)) cache_key.add(hash_of(file));
  cache_key.add(stamp_of(request.hidden_list) ? hash_of(request.hidden_list) : 0);
  return {.kind = "simplify",
          .id = request.levels.front().output.filename(),
          .cache_key = std::to_string(cache_key.key()),
          .outputs = checked_outputs(request)};
}

Report simplify_in_campaign(const SimplifyOptions& options, Workspace& workspace) {
  Ledger& ledger = workspace.ledger();
  const auto record = [&] {
    return simplify_record(options, [&](const Path& file) { return ledger.hash_of(file); });
  };
  const TaskStatus status = ledger.look_up({"simplifying", {record()}}).front();
  if (status.done)
    return light_report(held<LightOutcome>(ledger.result_of(status)), options, workspace.job().console);
  for (const Path& file : record().outputs) workspace.files().make_room(file);
  const LightOutcome outcome = simplify_model(options, workspace.job());
  for (const Path& file : record().outputs) workspace.files().note_written(file);
  ledger.record(record(), holding(outcome));
  return light_report(outcome, options, workspace.job().console);
}

CampaignTable read_simplifying(const std::string& name, const OptionTexts& valid, const TomlValue& table,
                               const Campaign& campaign) {
  auto options = options_from<SimplifyOptions>(valid);
  if (options.output.empty()) options.output = campaign.output / (stem_of(options.input) + ".glb");
  campaign.require_own_output(table, name, options.output, "file");
  return {name, options.output, options};
}

std::vector<Workload> check_simplifying(const Campaign& campaign, const Job& job, const Path& /*scratch*/) {
  Journal journal(journal_folder(campaign.output));
  const Ledger ledger(job.engine, journal, campaign.output);
  std::vector<Workload> workloads;
  for (const SimplifyOptions& options : campaign.tables_of<SimplifyOptions>()) {
    (void)MappedFile(options.input);
    const bool done = ledger.seems_done(
        simplify_record(options, [&](const Path& file) { return ledger.known_hash(file); }));
    workloads.push_back({part_number_of(options.input), 1, done ? 0U : 1U, 0});
  }
  return workloads;
}

Report run_simplifying(const Campaign& campaign, Workspace& workspace) {
  Report whole;
  if (!workspace.share().whole()) return whole;
  for (const SimplifyOptions& options : campaign.tables_of<SimplifyOptions>())
    join_reports(whole, simplify_in_campaign(options, workspace));
  return whole;
}

}  // namespace

Report run_simplify(const SimplifyOptions& options, const Job& job) {
  return light_report(simplify_model(options, job), options, job.console);
}

Command simplify_command() {
  return make_command("simplify", "Make a model light, keeping its edges, its holes and its part tree",
                      "twinfleet simplify line.glb -o light.glb --ratio 0.2 --remove-hidden", run_simplify,
                      CampaignJob{read_simplifying, check_simplifying, run_simplifying});
}

}  // namespace twinfleet
