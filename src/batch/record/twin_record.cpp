#include "batch/record/twin_record.hpp"

#include "io/product/twin_files.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {

TwinRecord read_twin_record(const Path& folder) {
  const Texts columns{"serial",
                      "component",
                      "part",
                      "part_number",
                      "path",
                      "hash",
                      "role",
                      "result_key",
                      "product_key",
                      "twin_key",
                      std::string(out_of_date_column)};
  const Document results = stored_results(
      folder, Texts{"twins", "twin_inputs", "twin_keys", "twin_sources", "placements"}, {.columns = columns});
  const Table* twins = find_table(results.tables, "twins");
  if (twins == nullptr) return {};
  const Table* inputs = find_table(results.tables, "twin_inputs");
  TwinRecord record{inputs == nullptr ? Table{} : *inputs};
  std::map<std::string, std::size_t> places;
  for (std::size_t row = 0; row < twins->rows(); ++row) {
    places[twins->texts("serial")[row]] = row;
    record.twins.push_back({twins->texts("serial")[row], product_key_in(record.inputs), "",
                            twins->text_at(out_of_date_column, row)});
  }
  for (const Table& table : results.tables) {
    for (std::size_t row = 0; row < table.rows() && table.has("serial"); ++row) {
      StoredTwin& twin = record.twins[places.at(table.texts("serial")[row])];
      if (table.name == "twin_keys")
        std::tie(twin.product_key, twin.twin_key) =
            std::pair(table.texts("product_key")[row], table.texts("twin_key")[row]);
      if (table.name == "placements" && !table.texts("part")[row].empty())
        twin.measured.push_back(table.texts("component")[row]);
    }
    if (table.name != "twin_sources") continue;
    for (SourceRow& row : source_rows_in(table))
      record.twins[places.at(row.serial)].sources.push_back(std::move(row));
  }
  return record;
}

Table twin_key_table(const StoredTwin& twin) {
  return TableOf<StoredTwin>("twin_keys", {&twin, 1})
      .column("serial", "", "The assembled product", &StoredTwin::serial)
      .column("product_key", "", "Of the product file and its CAD files", &StoredTwin::product_key)
      .column("twin_key", "", "Of those and of its parts", &StoredTwin::twin_key)
      .take();
}

std::string why_out_of_date(const StoredTwin& twin, const std::string& product_key, SourceCheck& check) {
  if (twin.product_key != product_key) return "the product file or one of its CAD files has changed";
  std::string change;
  for (std::size_t k = 0; k < twin.sources.size() && change.empty(); ++k)
    change = check.change_in(twin.sources[k].source);
  return change;
}

void retire_twin_files(const std::string& serial, std::span<const Path> rewritten, Workspace& workspace) {
  const std::vector<Path> files = files_in(twin_folder(workspace.output(), serial));
  const auto is_unknown = [&](const Path& file) {
    return workspace.files().state_of(file) == WrittenFiles::State::unrecorded;
  };
  // Without the journal, a user's file cannot be told from ours, and a shim that looks current is the worse
  // harm.
  const bool knows_any = !std::ranges::all_of(files, is_unknown);
  for (const Path& file : files) {
    if (std::ranges::count(rewritten, file) == 0 && !(knows_any && is_unknown(file)))
      workspace.files().retire(file);
  }
}

}  // namespace twinfleet::inline batch
