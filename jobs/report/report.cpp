#include "batch/record/review.hpp"
#include "batch/write_report.hpp"
#include "cli/command.hpp"

namespace twinfleet {
namespace {

struct ReportOptions {
  Path folder{};
};

void list_options(OptionList& list, ReportOptions& options) {
  list.add(&options.folder, "folder", "OUT", "The output folder of any job").by_position().needed();
}

Report run_report(const ReportOptions& options, const Job& job) {
  const Stopwatch stopwatch;
  if (!stamp_of(results_file(options.folder))) {
    throw Error{{.file = options.folder,
                 .cause = "there is no results.h5 here",
                 .remedy = "Name the output folder of a job that has finished."}};
  }
  const Path folder = results_file(options.folder).parent_path();
  if (!FolderLock::is_held(journal_folder(folder)) && needs_review(folder)) {
    Workspace workspace(folder.empty() ? "." : folder, {}, job);
    return workspace.run_to_end([&] {
      return Report{.summary = summary_of({{"seconds", stopwatch.seconds()}})};
    });
  }
  const Path page = rewrite_report(folder, job);
  Report report{.summary = summary_of({{"seconds", stopwatch.seconds()}})};
  mention_page(page, report);
  return report;
}

}  // namespace

Command report_command() {
  return make_command("report", "Write an output folder's report.html again", "twinfleet report out",
                      run_report);
}

}  // namespace twinfleet
