#include "report/write_report.hpp"

#include <fmt/format.h>

#include <numeric>

#include "core/text.hpp"
#include "output_folder.hpp"
#include "record/first_release.hpp"
#include "record/review.hpp"
#include "report/part_bundles.hpp"
#include "result_writer.hpp"

namespace twinfleet {
namespace {

/// Those that the page needs at once.
const Texts main_tables{"parts",         "verdicts",        "capability", "fleet",      "not_read",
                        "designs",       "twins",           "study",      "histograms", "contributors",
                        "interfaces",    "blanks",          "shims",      "widening",   "structure",
                        "structure_run", "structure_edits", "contacts",   "left_out"};

const std::map<std::string, Texts> later_tables{
    {"designs", {"design_meshes", "design_points", "design_triangles", "design_faces", "design_sites"}},
    {"twins",
     {"twin_meshes", "twin_points", "twin_triangles", "twin_components", "twin_links", "placements", "kcs",
      "fills", "joints", "machining", "interference"}},
    {"structure", {"structure_meshes", "structure_points", "structure_triangles"}}};

double inspection_seconds(const Path& folder) {
  double seconds = 0;
  for (const Table& tasks : read_results(folder, Texts{"tasks"}).tables)
    seconds += std::accumulate(tasks.numbers("seconds").begin(), tasks.numbers("seconds").end(), 0.0);
  return seconds;
}

Task report_task_for(const Path& folder) {
  return {.kind = "report", .options = {{{"folder", {folder}}}}, .outputs = {folder / "report.html"}};
}

/// From the folder's `results.h5` alone.
TaskResult report_task(const Task& task, PartCache& /*cache*/) {
  const Path folder = task.options.text("folder");
  const Path results = folder / "results.h5";
  Document main = read_results(results, main_tables);
  const FileStamp stamp = stamp_of(results).value_or(FileStamp{});
  PageWriter page(
      task.outputs.front(),
      KeyBuilder().add(page_key()).add(stamp.size).add(static_cast<std::uint64_t>(stamp.modified)).key());
  for (const auto& [bundle, names] : later_tables) page.add(bundle, read_results(results, names).tables);
  add_part_bundles(results, main, page);
  main.tables.push_back(all_findings(folder));
  const std::string title =
      std::filesystem::weakly_canonical(std::filesystem::absolute(results)).parent_path().filename();
  page.commit(summary_of({{"title", printable(title)},
                          {"created", main.attributes["created"]},
                          {"old_rules", std::int64_t{has_old_rules(results) ? 1 : 0}},
                          {"inspection_seconds", inspection_seconds(results)}}),
              std::move(main.tables));
  return {};
}

Report run_report(const Options& options, const Job& job) {
  const Stopwatch stopwatch;
  if (!stamp_of(results_file(options.text("folder")))) {
    throw Error{{.file = options.text("folder"),
                 .cause = "there is no results.h5 here",
                 .remedy = "Name the output folder of a job that has finished."}};
  }
  const Path folder = results_file(options.text("folder")).parent_path();
  if (!FolderLock::is_held(journal_folder(folder)) && needs_review(folder)) {
    Workspace workspace(folder.empty() ? "." : folder, options, job);
    return workspace.run_to_end([&] {
      return Report{.summary = summary_of({{"seconds", stopwatch.seconds()}})};
    });
  }
  const Task task = report_task_for(folder);
  std::optional<Journal> journal;
  if (std::filesystem::is_directory(journal_folder(folder))) journal.emplace(journal_folder(folder));
  WrittenFiles files(folder.empty() ? "." : folder, journal ? &*journal : nullptr);
  files.recognises = [&](const Path& file) { return is_unchanged_result(folder, file); };
  files.make_room(task.outputs.front());
  job.run_or_refuse({"reporting", {task}});
  files.note_written(task.outputs.front());
  Report report{.summary = summary_of({{"seconds", stopwatch.seconds()}})};
  mention_page(task.outputs.front(), report);
  return report;
}

}  // namespace

void add_report(Workspace& workspace, Report& report) {
  if (!workspace.share().whole() || !stamp_of(workspace.output() / "results.h5")) return;
  try {
    if (read_results(workspace.output(), main_tables, {0, 0}).tables.empty()) return;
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

Command report_command() {
  return {"report",
          "Write an output folder's report.html again",
          "twinfleet report out",
          {{.key = "folder",
            .help = "The output folder of any job",
            .value_name = "OUT",
            .positional = true,
            .required = true,
            .is_path = true}},
          run_report,
          report_task};
}

}  // namespace twinfleet
