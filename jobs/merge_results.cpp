#include "merge_results.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "design_file.hpp"
#include "drawing/process_tables.hpp"
#include "fleet_tables.hpp"
#include "inspect_task.hpp"
#include "method_versions.hpp"
#include "needed_faces.hpp"
#include "old_verdicts.hpp"
#include "publish.hpp"
#include "report/fleet_map.hpp"
#include "report/part_maps.hpp"

namespace twinfleet {
namespace {

struct NamedText {
  std::string part_number;
  std::string name;
  std::string value;
};

struct FleetCount {
  std::string part_number;
  std::map<std::string, std::int64_t> by_status{};
  std::int64_t earlier = 0;
  std::int64_t faces = 0;
  std::int64_t faces_measured = 0;
  Numbers distances{};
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
      .take();
}

class Merger {
 public:
  Merger(std::span<const InspectedFleet> fleets, Workspace& workspace)
      : fleets_(fleets), workspace_(workspace) {
    for (const InspectedFleet& inspected : fleets) {
      progress_.total += 2 * inspected.fleet.scans.size();
      add_columns(inspected.fleet.columns);
    }
  }

  /// `options`, `inputs` and `not_read`.
  [[nodiscard]] std::vector<Table> provenance() const {
    std::vector<NamedText> options;
    std::vector<NamedText> inputs;
    std::vector<PassedOver> passed_over;
    for (const InspectedFleet& inspected : fleets_) {
      const Fleet& fleet = inspected.fleet;
      std::vector<OptionSpec> specs = inspect_command().options;
      std::erase_if(specs, [](const OptionSpec& spec) { return spec.is_path; });
      for (const auto& [key, values] : shaping_result(specs, fleet.options).values) {
        for (const std::string& value : values) options.push_back({fleet.part_number, key, printable(value)});
      }
      inputs.push_back({fleet.part_number, "cad", fleet.options.text("cad")});
      if (!inspected.model.empty()) inputs.push_back({fleet.part_number, "model", inspected.model});
      for (const std::string role : {"manifest", "plan", "targets"}) {
        if (fleet.options.has(role)) inputs.push_back({fleet.part_number, role, fleet.options.text(role)});
      }
      passed_over.insert(passed_over.end(), fleet.passed_over.begin(), fleet.passed_over.end());
    }
    const auto hash = [&](const NamedText& row) {
      return hash_text(workspace_.ledger().known_hash(row.value));
    };
    return {TableOf<NamedText>("options", options)
                .column("part_number", "", "The design", &NamedText::part_number)
                .column("key", "", "An option on which the results depend", &NamedText::name)
                .column("value", "", "Its value", &NamedText::value)
                .take(),
            TableOf<NamedText>("inputs", inputs)
                .column("part_number", "", "The design", &NamedText::part_number)
                .column("role", "", "cad, model, manifest, plan or targets", &NamedText::name)
                .column("path", "", "The file",
                        [](const NamedText& row) { return std::filesystem::absolute(row.value).string(); })
                .column("hash", "", "XXH3, 64 bits, of its bytes", hash)
                .take(),
            TableOf<PassedOver>("not_read", passed_over)
                .column("path", "", "A file or folder that was among the scans",
                        [](const PassedOver& row) { return printable(row.path.string()); })
                .column("reason", "", "Why it was not read", &PassedOver::reason)
                .take()};
  }

  [[nodiscard]] std::uint64_t key(std::string_view command) const {
    KeyBuilder key = KeyBuilder().add(merge_method).add(command).add(encode(TaskResult{provenance()}));
    for (const InspectedFleet& inspected : fleets_) {
      if (!inspected.plan.empty()) key.add(inspected.fleet.options.text("first_article"));
      key.add(encode(TaskResult{{inspected.fleet.needed}})).add(inspected.drawn.key);
      for (std::size_t k = 0; k < inspected.standings.size(); ++k) {
        const FleetScan& scan = inspected.fleet.scans[k];
        const Standing& standing = inspected.standings[k];
        key.add(scan.part)
            .add(scan.path)
            .add(standing.key)
            .add(standing.failure ? message_of(*standing.failure) : "");
      }
    }
    return key.key();
  }

  void write(ResultWriter& writer, const OldVerdicts& old) {
    old_ = &old;
    add_columns(old.manifest_columns());
    FleetTables statistics;
    std::vector<FleetCount> counts;
    std::vector<Table> of_plans;
    std::vector<Table> of_designs;
    for (const InspectedFleet& inspected : fleets_) {
      FleetCount& count = counts.emplace_back(FleetCount{inspected.fleet.part_number});
      const auto lot = static_cast<std::size_t>(std::ranges::find(inspected.fleet.columns, "lot") -
                                                inspected.fleet.columns.begin());
      std::optional<FleetMap> map;
      if (inspected.drawn.done && !inspected.drawn.failure)
        map.emplace(workspace_.ledger().result_of(inspected.drawn).tables);
      std::optional<ProcessTables> process;
      if (!inspected.plan.empty()) process.emplace(inspected.fleet, inspected.plan.front());
      for_each_scan(inspected, [&](const FleetScan& scan, const std::vector<Table>& tables,
                                   const JudgedPart& judged) {
        for (const Table& table : tables) writer.reserve(table);
        count.earlier += scan.counts ? 0 : 1;
        if (!scan.counts) return;
        if (process) process->add(scan, judged);
        if (const auto maps = std::ranges::find(tables, "maps", &Table::name); map && maps != tables.end())
          map->add(tables[1], *maps);
        const std::string& status = tables[0].texts("status").front();
        ++count.by_status[status];
        count.faces += static_cast<std::int64_t>(tables[1].rows());
        count.faces_measured += tables[0].integers("faces_measured").front();
        if (status != "failed") count.distances.push_back(tables[0].numbers("median_distance").front());
        statistics.add(tables[2], status == "warning", scan.day,
                       lot < scan.cells.size() ? scan.cells[lot] : "");
      });
      if (map) append_tables(of_designs, map->take_tables());
      if (map && !design_in(inspected.fleet.options).is_mesh())
        append_tables(of_designs, {design_source(inspected.fleet.options)});
      if (!process) continue;
      append_tables(of_plans, process->tables());
      append_tables(of_plans, {inspected.plan.front()});
    }
    append_scans(writer, statistics);
    for (const Table& table : statistics.tables()) writer.add(table);
    for (const Table& table : of_plans) writer.add(table);
    for (const Table& table : of_designs) writer.add(table);
    for (const Table& table : provenance()) writer.add(table);
    writer.add(part_numbers_table(counts));
  }

 private:
  void add_columns(const Texts& columns) {
    for (const std::string& column : columns) {
      if (std::ranges::count(columns_, column) == 0) columns_.push_back(column);
    }
  }

  /// The second pass, once the writer knows its sizes and the statistics their means.
  void append_scans(ResultWriter& writer, FleetTables& statistics) {
    const std::vector<Table> kept = old_->tables(headings_);
    for (const Table& table : kept) writer.reserve(table);
    for (const InspectedFleet& inspected : fleets_) {
      for_each_scan(inspected,
                    [&](const FleetScan& scan, const std::vector<Table>& tables, const JudgedPart&) {
                      for (const Table& table : tables) writer.append(table);
                      if (scan.counts) statistics.compare(tables[2]);
                    });
    }
    for (const Table& table : kept) writer.append(table);
  }

  template <class Visit>
  void for_each_scan(const InspectedFleet& inspected, const Visit& visit) {
    for (std::size_t k = 0; k < inspected.fleet.scans.size(); ++k, ++progress_.done) {
      progress_.share = static_cast<double>(progress_.done) / static_cast<double>(progress_.total);
      if (k % 64 == 0) workspace_.report(progress_);
      JudgedPart judged;
      const std::vector<Table> tables = tables_of(inspected, k, judged);
      for (const Table& table : tables) {
        if (old_->count() > 0 && std::ranges::count(headings_, table.name, &Table::name) == 0)
          headings_.push_back(heading_of(table));
      }
      const FleetScan& scan = inspected.fleet.scans[k];
      if (!old_->has({inspected.fleet.part_number, scan.part})) visit(scan, tables, judged);
    }
  }

  void add_manifest_columns(const Fleet& fleet, const FleetScan& scan, Table& parts) const {
    for (const std::string& column : columns_) {
      const auto place =
          static_cast<std::size_t>(std::ranges::find(fleet.columns, column) - fleet.columns.begin());
      std::string name = column;
      while (std::ranges::count(parts.columns, name, &Column::name) > 0) name.insert(0, "manifest_");
      parts.columns.push_back(
          {name, "", "From the manifest", Texts{place < scan.cells.size() ? scan.cells[place] : ""}});
    }
  }

  /// `parts`, `features` and `parameters` come first.
  [[nodiscard]] std::vector<Table> tables_of(const InspectedFleet& inspected, std::size_t k,
                                             JudgedPart& judged) const {
    const Fleet& fleet = inspected.fleet;
    const FleetScan& scan = fleet.scans[k];
    const PartName name{fleet.part_number, scan.part};
    TaskResult result = workspace_.ledger().result_of(inspected.standings[k]);
    std::vector<Table> tables =
        result.failure ? tables_of_failure(name, *result.failure) : std::move(result.tables);
    if (!inspected.plan.empty()) {
      judged = judge_part(name, inspected.plan.front(), tables);
      std::ranges::find(tables[0].columns, "verdict", &Column::name)->values =
          Texts{std::string(name_of(judged.verdict))};
      append_tables(tables, verdict_tables(judged, inspected.plan.front()));
    }
    if (const Table& needed = inspected.plan.empty() ? fleet.needed : inspected.plan.back();
        scan.counts && !needed.columns.empty()) {
      Integers partly_seen;
      for (const JudgedFeature& feature : judged.features) partly_seen.push_back(feature.partly_seen);
      tables.push_back(rescan_table(name, needed, tables[1], partly_seen));
    }
    add_manifest_columns(fleet, scan, tables[0]);
    const ScanRow source{name, std::filesystem::absolute(scan.path), fleet.options.text("units")};
    tables.push_back(scans_table({&source, 1}));
    tables.back().columns.push_back({"hash", "", "XXH3, 64 bits, of its bytes",
                                     Texts{hash_text(workspace_.ledger().known_hash(scan.path))}});
    tables.push_back(table_by_part<ScanRow>("tasks", {&source, 1})
                         .column("seconds", "s", "In the worker, from start to end",
                                 [&](const ScanRow&) { return result.seconds; })
                         .column("peak_memory", "B", "The most that the worker had held by then",
                                 [&](const ScanRow&) { return result.peak_memory; })
                         .take());
    if (scan.counts) return tables;
    std::erase_if(tables, [](const Table& table) { return table.name == "maps"; });
    for (Table& table : tables) {
      table.name.insert(0, "earlier_");
      table.columns.insert(table.columns.begin() + 2,
                           {"scan_number", "", "Which scan of its part, from 1 for the oldest",
                            Integers(table.rows(), scan.number)});
    }
    return tables;
  }

  std::span<const InspectedFleet> fleets_;
  Workspace& workspace_;
  Texts columns_;  ///< Of all the manifests.
  const OldVerdicts* old_ = nullptr;
  std::vector<Table> headings_;  ///< Of the scans' tables, if old verdicts have to join them.
  Progress progress_{.stage = "merging"};
};

/// Whether a run has the scan of a part.
bool has_scan_of(std::span<const InspectedFleet> fleets, const PartName& name) {
  return std::ranges::any_of(fleets, [&](const InspectedFleet& inspected) {
    const std::vector<FleetScan>& all = inspected.fleet.scans;
    const std::span scans(std::ranges::lower_bound(all, name.part, {}, &FleetScan::part),
                          std::ranges::upper_bound(all, name.part, {}, &FleetScan::part));
    return inspected.fleet.part_number == name.part_number &&
           std::ranges::any_of(scans,
                               [](const FleetScan& scan) { return scan.counts && stamp_of(scan.path); });
  });
}

/// A scan that is moved away takes its results with it, which should not come as a surprise.
void warn_of_dropped_parts(std::span<const InspectedFleet> fleets, const OldVerdicts& old,
                           Workspace& workspace) {
  if (old.count() > 0)
    workspace.job().console.warning(
        fmt::format("the tables keep {} that this run has no scan of, marked as \"{}\"; those rules passed "
                    "some parts that a gauge rejects",
                    counted(old.count(), "part"), old_rules_mark));
  Table parts;
  try {
    parts = read_results(workspace.output(), Texts{"scans"}).table("scans");
  } catch (const Error&) {
    return;
  }
  std::size_t dropped = 0;
  for (std::size_t row = 0; row < parts.rows(); ++row) {
    const auto has_it = [&](const InspectedFleet& inspected) {
      return inspected.fleet.part_number == parts.texts("part_number")[row] &&
             std::ranges::binary_search(inspected.fleet.scans, parts.texts("part")[row], {},
                                        &FleetScan::part);
    };
    if (std::ranges::none_of(fleets, has_it) &&
        !old.has({parts.texts("part_number")[row], parts.texts("part")[row]}))
      ++dropped;
  }
  if (dropped == 0) return;
  workspace.job().console.warning(
      fmt::format("the last tables had {} that this run does not list, by part number and name; the journal "
                  "keeps their results",
                  counted(dropped, "part")));
}

/// Those of rescans that are no longer listed.
void remove_orphans(const Fleet& fleet, const Path& output) {
  std::error_code not_there;
  for (const FleetScan& scan : fleet.scans) {
    const Path part = part_folder(output, {fleet.part_number, scan.part});
    for (std::int64_t number = scan.number;
         scan.counts && std::filesystem::exists(earlier_scan_folder(part, number), not_there); ++number) {
      for (const Path& file : scan_files(earlier_scan_folder(part, number)))
        std::filesystem::remove(file, not_there);
      std::filesystem::remove(earlier_scan_folder(part, number), not_there);
    }
  }
}

}  // namespace

void merge_results(std::span<const InspectedFleet> fleets, std::string_view command, Workspace& workspace) {
  for (const InspectedFleet& inspected : fleets) {
    if (inspected.fleet.options.has("manifest"))
      (void)workspace.ledger().hash_of(inspected.fleet.options.text("manifest"));
  }
  Merger merger(fleets, workspace);
  const bool written =
      publish(ResultKind::inspection, command, merger.key(command), workspace, [&](ResultWriter& writer) {
        const OldVerdicts old(workspace.output(),
                              [&](const PartName& name) { return has_scan_of(fleets, name); });
        warn_of_dropped_parts(fleets, old, workspace);
        merger.write(writer, old);
      });
  for (std::size_t k = 0; k < fleets.size() && written; ++k)
    remove_orphans(fleets[k].fleet, workspace.output());
}

}  // namespace twinfleet
