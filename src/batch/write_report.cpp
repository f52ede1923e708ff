#include "batch/write_report.hpp"

#include <fmt/format.h>

#include <numeric>

#include "batch/record/first_release.hpp"
#include "batch/result_writer.hpp"
#include "core/text.hpp"
#include "io/results.hpp"
#include "report/page.hpp"
#include "report/results_page.hpp"

namespace twinfleet::inline batch {
namespace {

void write_page(const Task& task, const Path& folder) {
  write_results_page(folder, task.outputs.front(), all_findings(folder),
                     has_old_rules(folder / "results.h5"));
}

const TaskKind reporting{"report", write_page};

Task report_task_for(const Path& folder) { return reporting({.outputs = {folder / "report.html"}}, folder); }

}  // namespace

void add_report(Workspace& workspace, Report& report) {
  if (!workspace.share().whole() || !stamp_of(workspace.output() / "results.h5")) return;
  try {
    if (read_results(workspace.output(), tables_with(ResultTable::on_page), {0, 0}).tables.empty()) return;
    Stage stage{"reporting", {report_task_for(workspace.output())}};
    Task& task = stage.tasks.front();
    task.cache_key = std::to_string(
        KeyBuilder().add(page_key()).add(workspace.ledger().hash_of(results_file(workspace.output()))).key());
    if (const std::optional<Problem> failure = workspace.run(stage).front().failure) throw Error{*failure};
    mention_page(task.outputs.front(), report);
  } catch (const Error& error) {
    workspace.job().console.warning("the results are whole, but there is no new report: " +
                                    describe(error.problem()));
  }
}

void mention_page(const Path& page, Report& report) {
  report.text += fmt::format("report in {}\n", printable(page.string()));
  std::erase_if(report.summary.columns, [](const Column& column) { return column.name == "report"; });
  report.summary.columns.push_back({"report", "", "", Texts{page.string()}});
}

Path rewrite_report(const Path& folder, const Job& job) {
  const Task task = report_task_for(folder);
  std::optional<Journal> journal;
  if (std::filesystem::is_directory(journal_folder(folder))) journal.emplace(journal_folder(folder));
  WrittenFiles files(folder.empty() ? "." : folder, journal ? &*journal : nullptr);
  files.recognises = [&](const Path& file) { return is_unchanged_result(folder, file); };
  files.make_room(task.outputs.front());
  job.run_or_refuse({"reporting", {task}});
  files.note_written(task.outputs.front());
  return task.outputs.front();
}

}  // namespace twinfleet::inline batch
