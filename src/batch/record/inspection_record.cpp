#include "batch/record/inspection_record.hpp"

#include <fmt/format.h>

#include "batch/record/first_release.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline batch {
namespace {

/// Each merge writes `scans` anew.
Texts tables_by_scan() {
  Texts names = tables_with(ResultTable::by_owner, ResultKind::inspection);
  std::erase(names, "scans");
  return names;
}

Texts as_earlier(Texts names) {
  for (std::string& name : names) name.insert(0, earlier_prefix);
  return names;
}

/// A heading that one of our own columns has was given a prefix.
std::string heading_in_manifest(const Table& parts, std::string name) {
  constexpr std::string_view prefix = "manifest_";
  while (name.starts_with(prefix) && parts.has(name.substr(prefix.size()))) name.erase(0, prefix.size());
  return name;
}

StoredDesign& design_for(InspectionRecord& record, const std::string& part_number) {
  const auto found = std::ranges::find(record.designs, part_number, &StoredDesign::part_number);
  return found != record.designs.end() ? *found : record.designs.emplace_back(StoredDesign{part_number});
}

/// `scans`, `parts` and `tasks` have the same rows.
void add_scans(const Document& results, const std::string& prefix, InspectionRecord& record) {
  const Table* scans = find_table(results.tables, prefix + "scans");
  if (scans == nullptr) return;
  const Table& parts = results.table(prefix + "parts");
  const Table* tasks = find_table(results.tables, prefix + "tasks");
  std::vector<const Texts*> cells(record.columns.size());
  for (const Column& column : parts.columns) {
    if (column.meaning != manifest_meaning) continue;
    const std::string heading = heading_in_manifest(parts, column.name);
    const std::size_t place = std::ranges::find(record.columns, heading) - record.columns.begin();
    if (place == record.columns.size()) record.columns.push_back(heading);
    cells.resize(record.columns.size());
    cells[place] = &std::get<Texts>(column.values);
  }
  for (std::size_t row = 0; row < scans->rows(); ++row) {
    StoredScan scan{.name = {scans->texts("part_number")[row], scans->texts("part")[row]},
                    .number = prefix.empty() ? INT64_MAX : scans->integers("scan_number")[row],
                    .counts = prefix.empty(),
                    .path = scans->texts("path")[row],
                    .units = scans->texts("units")[row],
                    .hash = scans->text_at("hash", row),
                    .failed = parts.texts("status").at(row) == "failed",
                    .archived = scans->has("archived") && scans->integers("archived")[row] != 0,
                    .design_key = scans->text_at("design_key", row),
                    .temperature = scans->number_at("temperature", row),
                    .expansion = scans->number_at("expansion", row),
                    .scale_uncertainty = std::fmax(scans->number_at("scale_uncertainty", row), 0),
                    .out_of_date = scans->text_at(out_of_date_column, row)};
    if (tasks != nullptr && tasks->has("scan_bytes") && tasks->rows() == scans->rows())
      scan.stamp = {static_cast<std::uint64_t>(tasks->integers("scan_bytes")[row]),
                    tasks->integers("scan_modified")[row]};
    for (const Texts* column : cells) scan.cells.push_back(column == nullptr ? "" : column->at(row));
    design_for(record, scan.name.part_number).scans.push_back(std::move(scan));
  }
}

void number_stored_scans(std::vector<StoredScan>& scans) {
  std::ranges::sort(scans, {}, [](const StoredScan& scan) { return std::tie(scan.name.part, scan.number); });
  for (std::size_t k = 0; k < scans.size(); ++k) {
    if (scans[k].counts)
      scans[k].number = k > 0 && scans[k - 1].name.part == scans[k].name.part ? scans[k - 1].number + 1 : 1;
  }
}

void add_settings(const Table& settings, InspectionRecord& record) {
  for (std::size_t row = 0; row < settings.rows(); ++row) {
    const auto number = [&](std::string_view column) { return settings.numbers(column)[row]; };
    design_for(record, settings.texts("part_number")[row]).settings = {
        settings.texts("design_key")[row],
        settings.texts("plan_key")[row],
        {unknown, number("temperature_uncertainty"), number("expansion"), number("expansion_uncertainty")},
        settings.texts("plan_change")[row]};
  }
}

}  // namespace

std::string StoredScan::result_key() const {
  return hash_text(KeyBuilder().add(hash).add(design_key).add(fmt::format("{}", temperature)).key());
}

std::string StoredDesign::change_in_inputs(std::initializer_list<std::string_view> roles,
                                           const HashOf& hash_of) const {
  std::string change;
  for (std::size_t row = 0; row < inputs.rows() && change.empty(); ++row) {
    if (std::ranges::count(roles, inputs.texts("role")[row]) > 0)
      change = change_in(inputs.texts("path")[row], inputs.texts("hash")[row], hash_of);
  }
  return change;
}

const StoredDesign* InspectionRecord::design(std::string_view part_number) const {
  auto found = std::ranges::find(designs, part_number, &StoredDesign::part_number);
  if (found == designs.end())
    found = std::ranges::find_if(
        designs, [&](const StoredDesign& one) { return same_name(one.part_number, part_number); });
  return found == designs.end() ? nullptr : &*found;
}

InspectionRecord read_inspection_record(const Path& folder) {
  const Document results =
      stored_results(folder, Texts{"scans", "parts", "tasks", "earlier_scans", "earlier_parts",
                                   "earlier_tasks", "inputs", "options", "settings"});
  InspectionRecord record{folder};
  const Table* inputs = find_table(results.tables, "inputs");
  if (inputs == nullptr) return record;
  for (const std::string& part_number : inputs->texts("part_number")) design_for(record, part_number);
  add_scans(results, "", record);
  add_scans(results, std::string(earlier_prefix), record);
  for (StoredDesign& design : record.designs) {
    design.inputs = rows_where(*inputs, "part_number", design.part_number);
    design.options = rows_where(results.table("options"), "part_number", design.part_number);
    number_stored_scans(design.scans);
    for (StoredScan& scan : design.scans) scan.cells.resize(record.columns.size());
  }
  if (const Table* settings = find_table(results.tables, "settings")) {
    add_settings(*settings, record);
  } else {
    complete_released_record(record);
  }
  return record;
}

std::string design_key_of(const std::string& cad_hash, const std::string& targets_hash,
                          const OptionTexts& options, double expansion) {
  KeyBuilder key = KeyBuilder().add(cad_hash).add(targets_hash).add(fmt::format("{}", expansion));
  for (const std::string name : {"datums", "thickness", "material", "nominal_units", "part", "instance"}) {
    for (const std::string& value : options.texts(name)) {
      const std::optional<double> number =
          name == "thickness" || name == "instance" ? parse_number(value) : std::nullopt;
      key.add(name).add(number ? fmt::format("{}", *number) : name_key(printable(value)));
    }
  }
  return hash_text(key.key());
}

Table settings_table(const std::string& part_number, const DesignSettings& settings) {
  const Thermal& thermal = settings.thermal;
  return {
      "settings",
      {{"part_number", "", "The design", Texts{part_number}},
       {"design_key", "", "What the scans that are up to date have in `scans`", Texts{settings.design_key}},
       {"plan_key", "", "Likewise, in `conditions`", Texts{settings.plan_key}},
       {"expansion", "1/K", "Of its material", Numbers{thermal.expansion}},
       {"expansion_uncertainty", "1/K", "Standard, if it was stated", Numbers{thermal.expansion_uncertainty}},
       {"temperature_uncertainty", "K", "Likewise", Numbers{thermal.temperature_uncertainty}},
       {"plan_change", "", "Why its verdicts are out of date", Texts{settings.plan_change}}}};
}

std::vector<Table> source_tables(const StoredScan& scan, double seconds, std::int64_t peak_memory) {
  using Row = const StoredScan&;
  return {
      table_by_part<StoredScan>("scans", {&scan, 1})
          .column("path", "", "The scan's file", &StoredScan::path)
          .column("units", "", "The unit that it was read in", &StoredScan::units)
          .column("hash", "", "XXH3, 64 bits, of its bytes", &StoredScan::hash)
          .column("temperature", "degC", "Of the part while it was scanned", &StoredScan::temperature)
          .column("expansion", "1/K", "By which it was corrected to 20 degC", &StoredScan::expansion)
          .column("scale_uncertainty", "", "Standard, as a share of any length",
                  &StoredScan::scale_uncertainty)
          .column("design_key", "", "Of the CAD file, the alignment and the expansion",
                  &StoredScan::design_key)
          .column("archived", "", "1 if the file was no longer there", &StoredScan::archived)
          .take(),
      table_by_part<StoredScan>("tasks", {&scan, 1})
          .column("seconds", "s", "In the worker, from start to end", [&](Row) { return seconds; })
          .column("peak_memory", "B", "The most that the worker had held by then",
                  [&](Row) { return peak_memory; })
          .column("scan_bytes", "B", "The file's size", [](Row row) { return row.stamp.size; })
          .column("scan_modified", "ns", "Its time, since 1970", [](Row row) { return row.stamp.modified; })
          .take()};
}

std::string why_out_of_date(const StoredScan& scan, const std::string& design_key,
                            const std::string& design_change, const HashOf& hash_of) {
  if (scan.failed) return "";
  if (scan.design_key != design_key) return "it was inspected with another CAD file, alignment or expansion";
  if (!design_change.empty()) return design_change;
  const std::optional<FileStamp> now = scan.archived || !scan.counts ? std::nullopt : stamp_of(scan.path);
  if (!now || (now->size == scan.stamp.size && now->modified == scan.stamp.modified)) return "";
  return change_in(scan.path, scan.hash, hash_of);
}

StoredScanTables::StoredScanTables(const InspectionRecord& record, const Texts& only)
    : record_(record),
      counting_(record.folder, only.empty() || record.is_released ? tables_by_scan() : only,
                {"part_number", "part"}),
      earlier_(record.folder, as_earlier(only.empty() ? tables_by_scan() : only),
               {"part_number", "part", "scan_number"}) {}

std::vector<Table> StoredScanTables::of(const StoredScan& scan) {
  const PartName& name = scan.name;
  std::vector<Table> tables = scan.counts
                                  ? counting_.of({name.part_number, name.part})
                                  : earlier_.of({name.part_number, name.part, std::to_string(scan.number)});
  for (Table& table : tables) {
    if (!scan.counts) table.name.erase(0, earlier_prefix.size());
    std::erase_if(table.columns, [](const Column& column) { return column.meaning == manifest_meaning; });
    std::erase_if(table.columns, [](const Column& column) { return column.name == "scan_number"; });
    if (table.name == "parameters") separate_fit_uncertainty(table);
    mark_all(table, "");
  }
  if (record_.is_released) complete_released_tables(name, tables);
  return tables;
}

}  // namespace twinfleet::inline batch
