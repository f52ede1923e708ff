#include "output_folder.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"

namespace twinfleet {
namespace {

constexpr StoredFormat results_format{"twinfleet results", 1};

constexpr std::array<std::string_view, 9> viewed_tables{
    "parts",         "features",         "parameters",        "fleet", "outliers", "lots",
    "earlier_parts", "earlier_features", "earlier_parameters"};

Path view_path(const Path& folder, std::string_view table) { return folder / fmt::format("{}.csv", table); }

Table options_table(const Options& options) {
  using Entry = std::pair<std::string, std::string>;
  std::vector<Entry> entries;
  for (const auto& [key, values] : options.values) {
    for (const std::string& value : values) entries.emplace_back(key, printable(value));
  }
  return TableOf<Entry>("options", entries)
      .column("key", "", "An option on which the results depend", &Entry::first)
      .column("value", "", "Its value", &Entry::second)
      .take();
}

}  // namespace

Table scans_table(std::span<const ScanRow> rows) {
  return table_by_part("scans", rows)
      .column("path", "", "The scan's file", [](const ScanRow& row) { return row.path.string(); })
      .column("units", "", "The unit that it was read in", &ScanRow::units)
      .take();
}

ResultWriter::ResultWriter(const Path& folder, std::string_view command)
    : folder_(folder),
      document_(folder / "results.h5", results_format,
                {{"twinfleet_version", TWINFLEET_VERSION},
                 {"command", std::string(command)},
                 {"created", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))}}) {}

void ResultWriter::append(const Table& rows) {
  document_.append(rows);
  if (std::ranges::count(viewed_tables, rows.name) == 0) return;
  auto view = views_.find(rows.name);
  if (view == views_.end()) {
    view = views_.try_emplace(rows.name, view_path(folder_, rows.name)).first;
    view->second.write(csv_header(rows));
  }
  view->second.write(csv_rows(rows));
}

void ResultWriter::add(const Table& table) {
  reserve(table);
  append(table);
}

void ResultWriter::commit() {
  // All are on the disk before any replaces its elder, so that a full disk leaves the old set whole.
  document_.finish();
  for (auto& [name, view] : views_) view.sync();
  document_.commit();
  for (auto& [name, view] : views_) view.commit();
  for (const std::string_view table : viewed_tables) {
    if (views_.contains(std::string(table))) continue;
    // A file of that name may be the user's own.
    const Path path = view_path(folder_, table);
    if (stamp_of(path).value_or(FileStamp{}).size > 0 && MappedFile(path).bytes().starts_with("part_number,"))
      std::filesystem::remove(path);
  }
}

std::vector<Path> result_files(const Path& folder) {
  std::vector<Path> files{folder / "results.h5"};
  for (const std::string_view table : viewed_tables) files.push_back(view_path(folder, table));
  return files;
}

Path results_file(const Path& folder) { return stamp_of(folder) ? folder : folder / "results.h5"; }

void write_results(const Path& folder, std::string_view command, const Options& options,
                   const Document& results) {
  ResultWriter writer(folder, command);
  for (const Table& table : results.tables) writer.add(table);
  writer.add(options_table(options));
  writer.commit();
}

Document read_results(const Path& folder, std::span<const std::string> only) {
  return read_document(results_file(folder), results_format, only);
}

Path part_folder(const Path& folder, const PartName& name) {
  return folder / "parts" / safe_file_name(name.part_number) / safe_file_name(name.part);
}

Path earlier_scan_folder(const Path& part, std::int64_t number) {
  return part / fmt::format("scan-{}", number);
}

std::vector<Path> scan_files(const Path& folder) { return {folder / "points.ply", folder / "as-built.step"}; }

Path points_path(const Path& folder, const PartName& name) {
  return scan_files(part_folder(folder, name)).front();
}

}  // namespace twinfleet
