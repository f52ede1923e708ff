#include "output_folder.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"

namespace twinfleet {
namespace {

constexpr StoredFormat results_format{"twinfleet results", 1};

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

void claim_output_folder(const Path& folder) { const AtomicFile trial(folder / "results.h5"); }

void write_results(const Path& folder, std::string_view command, const Options& options, Document& results) {
  results.attributes = {{"twinfleet_version", TWINFLEET_VERSION},
                        {"command", std::string(command)},
                        {"created", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))}};
  results.tables.push_back(options_table(options));
  write_document(folder / "results.h5", results_format, results);
  for (const std::string name : {"parts", "features", "parameters"}) {
    write_csv(folder / (name + ".csv"), results.table(name));
  }
}

Document read_results(const Path& folder) {
  return read_document(std::filesystem::is_directory(folder) ? folder / "results.h5" : folder,
                       results_format);
}

Path part_folder(const Path& folder, const PartName& name) {
  return folder / "parts" / safe_file_name(name.part_number) / safe_file_name(name.part);
}

Path points_path(const Path& folder, const PartName& name) {
  return part_folder(folder, name) / "points.ply";
}

}  // namespace twinfleet
