#include "batch/run_status.hpp"

#include "core/files.hpp"
#include "engine/wire.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr std::string_view status_title = "twinfleet status 1\n";

std::vector<Path> status_files(const Path& output) {
  return files_ending_in(journal_folder(output), ".status");
}

RunStatus status_from(const std::vector<Table>& tables) {
  const Table& summary = tables.at(0);
  RunStatus status{summary.texts("stage").at(0),        summary.integers("total").at(0),
                   summary.integers("done").at(0),      summary.integers("failed").at(0),
                   summary.numbers("per_second").at(0), summary.numbers("seconds_left").at(0)};
  status.failures = RowsIn<FailedItem>(tables.at(1))
                        .column("name", "", "", &FailedItem::name)
                        .column("message", "", "", &FailedItem::message)
                        .take();
  return status;
}

}  // namespace

Path journal_folder(const Path& output) { return output / "journal"; }

Table failures_table(std::span<const FailedItem> failures) {
  return TableOf<FailedItem>("failures", failures)
      .column("name", "", "PART_NUMBER/PART, a serial, or a step", &FailedItem::name)
      .column("message", "", "Why it failed", &FailedItem::message)
      .take();
}

void write_status(const Path& output, const std::string& share, const RunStatus& status) {
  const Table summary = summary_of({{"stage", status.stage},
                                    {"total", status.total},
                                    {"done", status.done},
                                    {"failed", status.failed},
                                    {"per_second", status.per_second},
                                    {"seconds_left", status.seconds_left}});
  try {
    write_file(journal_folder(output) / ((share.empty() ? "run" : share) + ".status"),
               std::string(status_title) + encode(TaskResult{{summary, failures_table(status.failures)}}));
  } catch (const Error&) {
    // If the disk is full, the journal will say so.
  }
}

void forget_other_statuses(const Path& output, const std::string& share) {
  const auto count_in = [](const std::string& name) { return name.substr(name.rfind('-') + 1); };
  std::error_code gone;
  for (const Path& file : status_files(output)) {
    if (share.empty() || count_in(file.stem()) != count_in(share)) std::filesystem::remove(file, gone);
  }
}

std::vector<std::pair<std::string, RunStatus>> read_statuses(const Path& output) {
  std::vector<std::pair<std::string, RunStatus>> statuses;
  for (const Path& path : status_files(output)) {
    try {
      const MappedFile file(path);
      if (!file.bytes().starts_with(status_title)) continue;
      statuses.emplace_back(path.stem() == "run" ? "" : path.stem(),
                            status_from(decode_result(file.bytes().substr(status_title.size())).tables));
    } catch (const std::exception&) {
      // A node may have died while it wrote this.
    }
  }
  return statuses;
}

}  // namespace twinfleet::inline batch
