#include "batch/output_folder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/files.hpp"
#include "core/text.hpp"
#include "io/form_solids.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline batch {

Path view_path(const Path& folder, std::string_view table) { return folder / fmt::format("{}.csv", table); }

std::vector<Path> exported_files(const Path& folder, ResultKind kind) {
  if (kind == ResultKind::assembly) return {folder / "contact-graph.graphml", folder / "contact-graph.dot"};
  if (kind == ResultKind::structure)
    return {folder / "structure.plmxml", folder / "adjacency.csv", folder / "contacts.graphml"};
  return {};
}

Table options_table(std::string name, const OptionTexts& options) {
  using Entry = std::pair<std::string, std::string>;
  std::vector<Entry> entries;
  for (const auto& [key, values] : options.values) {
    for (const std::string& value : values) entries.emplace_back(key, printable(value));
  }
  return TableOf<Entry>(std::move(name), entries)
      .column("key", "", "An option on which the results depend", &Entry::first)
      .column("value", "", "Its value", &Entry::second)
      .take();
}

Table scans_table(std::span<const ScanRow> rows) {
  return table_by_part("scans", rows)
      .column("path", "", "The scan's file", [](const ScanRow& row) { return row.path.string(); })
      .column("units", "", "The unit that it was read in", &ScanRow::units)
      .take();
}

void refuse_to_replace(const Path& file) {
  throw Error{{file, "", "twinfleet did not write this file, and would replace it",
               "Rename it, or choose another output folder.", Blame::surroundings}};
}

std::vector<Path> view_files(const Path& folder, ResultKind kind) {
  std::vector<Path> files;
  for (const std::string& table : views_of(kind)) files.push_back(view_path(folder, table));
  return files;
}

Path part_folder(const Path& folder, const PartName& name) {
  return folder / "parts" / safe_file_name(name.part_number) / safe_file_name(name.part);
}

std::vector<Path> scan_files(const Path& folder) {
  std::vector<Path> files = form_files(folder);
  files.insert(files.begin(), {folder / points_name, folder / as_built_name});
  return files;
}

Path points_path(const Path& folder, const PartName& name) { return part_folder(folder, name) / points_name; }

void refuse_to_overwrite(const Path& input, const Path& output) {
  if (std::error_code absent; !std::filesystem::equivalent(input, output, absent)) return;
  throw Error{{.file = output,
               .cause = "the output would overwrite this input",
               .remedy = "Give the output another name."}};
}

Path default_model(const Path& output, const std::string& part_number) {
  return output / "models" / (safe_file_name(part_number) + ".h5");
}

}  // namespace twinfleet::inline batch
