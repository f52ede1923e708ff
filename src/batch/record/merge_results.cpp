#include "batch/record/merge_results.hpp"

#include <fmt/format.h>

#include "batch/method_versions.hpp"
#include "batch/publish.hpp"
#include "batch/record/design_tables.hpp"
#include "batch/record/scan_results.hpp"
#include "core/text.hpp"
#include "inspection/fleet_summary.hpp"
#include "io/results.hpp"
#include "io/tables/fleet_tables.hpp"
#include "io/tables/process_tables.hpp"
#include "report/fleet_map.hpp"
#include "report/part_maps.hpp"

namespace twinfleet::inline batch {
namespace {

struct FleetCount {
  std::string part_number;
  std::map<std::string, std::int64_t> by_status{};
  std::int64_t earlier = 0;
  std::int64_t faces = 0;
  std::int64_t faces_measured = 0;
  Numbers distances{};
  std::int64_t out_of_date = 0;

  void add(const Table& part, std::size_t its_faces) {
    const std::string& status = part.texts("status").front();
    ++by_status[status];
    faces += static_cast<std::int64_t>(its_faces);
    faces_measured += part.integers("faces_measured").front();
    if (status != "failed") distances.push_back(part.numbers("median_distance").front());
  }
};

Table part_numbers_table(std::span<const FleetCount> rows) {
  TableOf<FleetCount> table("part_numbers", rows);
  table.column("part_number", "", "The design", &FleetCount::part_number);
  for (const std::string status : {"ok", "warning", "failed"}) {
    table.column(status, "", "Parts with this status", [&](const FleetCount& row) {
      return row.by_status.contains(status) ? row.by_status.at(status) : 0;
    });
  }
  return table
      .column("earlier_scans", "", "Scans that a later one of their part has replaced", &FleetCount::earlier)
      .column("faces", "", "Of all the parts that were placed", &FleetCount::faces)
      .column("faces_measured", "", "Those with the status measured", &FleetCount::faces_measured)
      .column("median_distance", "mm", "The median of the parts'",
              [](const FleetCount& row) { return median(row.distances); })
      .column("parts_out_of_date", "", "That are in none of these counts", &FleetCount::out_of_date)
      .take();
}

class Merger {
 public:
  Merger(std::span<const InspectedFleet> fleets, const InspectionRecord& record, Workspace& workspace)
      : fleets_(fleets),
        workspace_(workspace),
        results_(record, workspace),
        provenance_(provenance_tables(fleets, workspace)) {
    std::map<std::string, const FleetScan*> first_with;
    key_.add(merge_method).add(packed(provenance_)).add(workspace.prunes() ? 1 : 0);
    for (const InspectedFleet& inspected : fleets) {
      const Fleet& fleet = inspected.fleet;
      progress_.total += 2 * fleet.scans.size();
      for (const std::string& column : fleet.columns) {
        if (std::ranges::count(columns_, column) == 0) columns_.push_back(column);
      }
      key_.add(fleet.options.first_article).add(packed(fleet.needed)).add(inspected.drawn.key);
      for (std::size_t k = 0; k < fleet.scans.size(); ++k) {
        const FleetScan& scan = fleet.scans[k];
        const TaskStatus& status = inspected.statuses[k];
        const StoredScan source = source_of(inspected, k, workspace);
        key_.add(scan.part)
            .add(scan.path)
            .add(source.result_key())
            .add(source.out_of_date)
            .add(source.archived ? 1 : 0)
            .add(status.key)
            .add(status.failure ? message_of(*status.failure) : "");
        // One file under two names would pass for two parts that agree perfectly.
        if (!scan.counts || source.hash.empty() || source.failed) continue;
        if (const auto [first, fresh] = first_with.emplace(source.hash, &scan); !fresh)
          copies_[&scan] = first->second;
      }
    }
  }

  [[nodiscard]] std::uint64_t key() const { return key_.key(); }

  void write(ResultWriter& writer) {
    for (const InspectedFleet& inspected : fleets_) reserve_fleet(inspected, writer);
    // The second pass, once the writer knows its sizes and the statistics their means.
    for (const InspectedFleet& inspected : fleets_) {
      for_each_scan(inspected, [&](const FleetScan& scan, const ScanResult& result) {
        for (const Table& table : result.tables) writer.append(table);
        const Table* parameters = find_table(result.tables, "parameters");
        if (scan.counts && result.is_current && parameters != nullptr)
          statistics_.compare(parameters_in(*parameters));
      });
    }
    writer.add_all(fleet_tables(statistics_));
    writer.add_all(of_designs_);
    writer.add_all(provenance_);
    writer.add(part_numbers_table(counts_));
  }

 private:
  void reserve_fleet(const InspectedFleet& inspected, ResultWriter& writer) {
    const Fleet& fleet = inspected.fleet;
    const Path& folder = workspace_.output();
    FleetCount& count = counts_.emplace_back(FleetCount{fleet.part_number});
    const auto lot =
        static_cast<std::size_t>(std::ranges::find(fleet.columns, "lot") - fleet.columns.begin());
    const bool is_drawn = inspected.drawn.done && !inspected.drawn.failure;
    std::vector<Table> design = is_drawn              ? workspace_.ledger().result_of(inspected.drawn).tables
                                : inspected.is_read() ? std::vector<Table>()
                                                      : stored_design_tables(fleet, folder);
    std::optional<FleetMap> map;
    if (!design.empty()) map.emplace(std::move(design));
    std::optional<ProcessRecord> process;
    if (!inspected.settings.plan_key.empty())
      process.emplace(inspected.specs, is_ordered_by_date(fleet), first_article_of(inspected));
    for_each_scan(inspected, [&](const FleetScan& scan, const ScanResult& result) {
      for (const Table& table : result.tables) writer.reserve(table);
      count.earlier += scan.counts ? 0 : 1;
      if (!scan.counts) return;
      for (const Finding& finding : result.findings)
        writer.add_finding({finding, {fleet.part_number, scan.part}});
      count.out_of_date += result.is_current ? 0 : 1;
      if (!result.is_current) return;
      if (process && result.judged) process->add(*result.judged, scan.day);
      const Table& part = *find_table(result.tables, "parts");
      const Table* features = find_table(result.tables, "features");
      count.add(part, features == nullptr ? 0 : features->rows());
      if (const Table* maps = find_table(result.tables, "maps"); map && maps != nullptr)
        map->add(*features, *maps);
      if (const Table* parameters = find_table(result.tables, "parameters"))
        statistics_.add(parameters_in(*parameters), part.texts("status").front() == "warning", scan.day,
                        lot < scan.cells.size() ? scan.cells[lot] : "");
    });
    if (map) keep(map->take_tables());
    if (map && !is_drawn) keep({stored_rows_of(fleet, folder, "designs")});
    if (is_drawn && !fleet.options.design.is_mesh()) keep({design_source(fleet.options.design)});
    if (inspected.limits.columns.empty()) return;
    keep(process ? process_tables(*process, inspected.limits, inspected.specs)
                 : released_process_tables(inspected));
    keep({inspected.limits});
  }

  /// The same part stays the first article, unless another is named.
  [[nodiscard]] std::string first_article_of(const InspectedFleet& inspected) const {
    if (inspected.plan) return inspected.fleet.options.first_article;
    const Table stored = stored_rows_of(inspected.fleet, workspace_.output(), "first_article");
    return stored.rows() > 0 ? stored.texts("part").front() : "";
  }

  /// The first release kept no measurements to work these out from.
  [[nodiscard]] std::vector<Table> released_process_tables(const InspectedFleet& inspected) const {
    std::vector<Table> tables;
    for (const std::string name : {"capability", "first_article"})
      mark_all(tables.emplace_back(stored_rows_of(inspected.fleet, workspace_.output(), name)),
               inspected.design_change.empty() ? inspected.settings.plan_change : inspected.design_change);
    return tables;
  }

  void keep(std::vector<Table> tables) {
    std::erase_if(tables, [](const Table& table) { return table.columns.empty(); });
    std::ranges::move(tables, std::back_inserter(of_designs_));
  }

  template <class Visit>
  void for_each_scan(const InspectedFleet& inspected, const Visit& visit) {
    for (std::size_t k = 0; k < inspected.fleet.scans.size(); ++k, ++progress_.done) {
      progress_.share = static_cast<double>(progress_.done) / static_cast<double>(progress_.total);
      if (k % 64 == 0) workspace_.report(progress_);
      const FleetScan& scan = inspected.fleet.scans[k];
      Findings more;
      if (const auto copy = copies_.find(&scan); copy != copies_.end())
        more.emplace_back(FindingKind::same_scan,
                          "its scan has the same bytes as that of " + quote(copy->second->part));
      ScanResult result = results_.of(inspected, k, more);
      add_manifest_columns(inspected.fleet, scan, *find_table(result.tables, "parts"));
      if (!scan.counts) name_as_earlier(scan, result.tables);
      visit(scan, result);
    }
  }

  void add_manifest_columns(const Fleet& fleet, const FleetScan& scan, Table& parts) const {
    for (const std::string& column : columns_) {
      const auto place =
          static_cast<std::size_t>(std::ranges::find(fleet.columns, column) - fleet.columns.begin());
      std::string name = column;
      while (parts.has(name) || name == out_of_date_column || name == "scan_number")
        name.insert(0, "manifest_");
      parts.columns.push_back({name, "", std::string(manifest_meaning),
                               Texts{place < scan.cells.size() ? scan.cells[place] : ""}});
    }
  }

  static void name_as_earlier(const FleetScan& scan, std::vector<Table>& tables) {
    std::erase_if(tables, [](const Table& table) { return table.name == "maps" || table.name == "rescan"; });
    for (Table& table : tables) {
      table.name.insert(0, earlier_prefix);
      table.columns.insert(table.columns.begin() + 2,
                           {"scan_number", "", "Which scan of its part, from 1 for the oldest",
                            Integers(table.rows(), scan.number)});
    }
  }

  std::span<const InspectedFleet> fleets_;
  Workspace& workspace_;
  ScanResults results_;
  std::vector<Table> provenance_;
  KeyBuilder key_;
  Texts columns_;  ///< Of all the manifests.
  std::map<const FleetScan*, const FleetScan*> copies_;
  FleetSummary statistics_;
  std::vector<FleetCount> counts_;
  std::vector<Table> of_designs_;
  Progress progress_{.stage = "merging"};
};

/// What earlier runs said of the plans that are kept, and of themselves if this one inspects nothing.
void keep_findings_of_runs(std::span<const InspectedFleet> fleets, const Path& folder, ResultWriter& writer) {
  const bool inspects = std::ranges::any_of(fleets, &Fleet::is_listed, &InspectedFleet::fleet);
  for (const FindingRow& row : stored_findings(folder, ResultKind::inspection)) {
    const auto keeps_it = [&](const InspectedFleet& inspected) {
      const bool is_kept = row.finding.kind == FindingKind::plan
                               ? !inspected.plan && !inspected.limits.columns.empty()
                               : !inspected.fleet.is_listed;
      return is_kept && inspected.fleet.part_number == row.name.part_number;
    };
    if (row.name.part.empty() && row.finding.kind != FindingKind::old_release &&
        (!inspects || std::ranges::any_of(fleets, keeps_it)))
      writer.add_finding(row);
  }
}

}  // namespace

void merge_results(std::span<const InspectedFleet> fleets, const InspectionRecord& record,
                   std::string_view command, Workspace& workspace) {
  for (const InspectedFleet& inspected : fleets) {
    if (!inspected.fleet.options.manifest.empty())
      (void)workspace.ledger().hash_of(inspected.fleet.options.manifest);
  }
  Merger merger(fleets, record, workspace);
  publish(ResultKind::inspection, command, KeyBuilder().add(merger.key()).add(command).key(), workspace,
          [&](ResultWriter& writer) {
            keep_findings_of_runs(fleets, workspace.output(), writer);
            merger.write(writer);
          });
}

}  // namespace twinfleet::inline batch
