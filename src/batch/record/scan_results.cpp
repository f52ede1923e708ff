#include "batch/record/scan_results.hpp"

#include <fmt/ranges.h>

#include "io/part_files.hpp"
#include "io/results.hpp"
#include "io/tables/findings_table.hpp"
#include "io/tables/needed_faces.hpp"
#include "io/tables/verdict_tables.hpp"

namespace twinfleet::inline batch {
namespace {

const Texts verdict_table_names{"tolerances", "readings", "verdicts"};

bool is_of_plan(const Table& table) {
  return std::ranges::count(verdict_table_names, table.name) > 0 || table.name == "measurements" ||
         table.name == "conditions";
}

/// Why the stored verdicts cannot be made again by the plan as it is now; empty if they can.
std::string why_not_judged(const InspectedFleet& inspected, const StoredScan& source, const Table& conditions,
                           const PlanReadings& readings) {
  const DesignSettings& settings = inspected.settings;
  if (!settings.plan_change.empty()) return settings.plan_change;

  if (conditions.text_at("result_key", 0) != source.result_key())
    return "the part has been inspected again without its plan";
  if (readings.conditions_key != settings.plan_key) return "the plan's scanner or filter has changed";
  return readings.measurements.empty() || has_all_measurements(inspected.specs, readings)
             ? ""
             : "the plan now measures something else";
}

/// Returns why its verdicts are out of date, if they are.
std::string judge_scan(const InspectedFleet& inspected, const StoredScan& source, ScanResult& result) {
  std::vector<Table>& tables = result.tables;
  const std::optional<PlanReadings> readings = readings_in(tables);
  if (inspected.settings.plan_key.empty() || (!readings && !source.failed))
    return find_table(tables, "verdicts") == nullptr ? "" : inspected.settings.plan_change;
  const Table* conditions = find_table(tables, "conditions");
  if (std::string reason = readings ? why_not_judged(inspected, source, *conditions, *readings) : "";
      !reason.empty())
    return reason;
  const double temperature = readings ? conditions->number_at("temperature", 0) : unknown;
  result.judged = judge_part(source.name, inspected.specs, readings ? &*readings : nullptr, result.findings);
  for (const std::string& name : verdict_table_names) (void)take_table(tables, name);
  append_tables(tables, verdict_tables(*result.judged, inspected.specs, readings.value_or(PlanReadings{}),
                                       temperature));
  return "";
}

void add_rescans(const InspectedFleet& inspected, const PartName& name, ScanResult& result) {
  const Table& needed = inspected.plan ? inspected.plan->needed : inspected.fleet.needed;
  if (needed.columns.empty()) return;
  Integers partly_seen;
  for (std::size_t k = 0; result.judged && k < result.judged->features.size(); ++k)
    partly_seen.push_back(result.judged->features[k].partly_seen);
  const Table* features = find_table(result.tables, "features");
  const Table wanted = result.judged ? still_needed(needed, *result.judged, inspected.specs) : needed;
  Table rescan = rescan_table(name, wanted, features == nullptr ? Table{} : *features, partly_seen);
  (void)take_table(result.tables, "rescan");
  result.tables.push_back(std::move(rescan));
}

/// The status, the message and the verdict of its row in `parts`.
void sum_up(ScanResult& result) {
  const Table* verdicts = find_table(result.tables, "verdicts");
  Texts warnings = warnings_in(result.findings);
  Table& part = *find_table(result.tables, "parts");
  const bool failed = std::ranges::count(result.findings, FindingKind::failed, &Finding::kind) > 0;
  part.fill("status", failed ? "failed" : warnings.empty() ? "ok" : "warning");
  if (verdicts != nullptr && verdicts->texts("note").front().starts_with(old_rules_mark))
    warnings.emplace(warnings.begin(), old_rules_mark);
  part.fill("message", fmt::format("{}", fmt::join(warnings, "; ")));
  part.fill("verdict", verdicts == nullptr ? "" : verdicts->texts("verdict").front());
  part.fill("doubt", doubt_in(result.findings));
}

void add_findings_of_values(const JudgedPart& judged, Findings& findings) {
  for (const JudgedFeature& feature : judged.features) {
    // That the plan states no uncertainty is said once for all.
    if (feature.reason && feature.reason->kind != FindingKind::no_uncertainty &&
        std::ranges::count(findings, *feature.reason) == 0)
      findings.push_back(*feature.reason);
  }
}

}  // namespace

StoredScan source_of(const InspectedFleet& inspected, std::size_t k, Workspace& workspace) {
  const FleetScan& scan = inspected.fleet.scans[k];
  const DesignSettings& settings = inspected.settings;
  const PartName name{inspected.fleet.part_number, scan.part};
  if (scan.is_kept) {
    StoredScan source = *scan.stored;
    source.name = name;
    source.archived = scan.is_archived;
    source.out_of_date =
        why_out_of_date(source, settings.design_key, inspected.design_change, workspace.hasher());
    if (!std::isnan(scan.temperature) && !std::isnan(source.expansion) &&
        scan.temperature != source.temperature)
      source.out_of_date = "its temperature in the manifest has changed";
    return source;
  }
  const Thermal thermal = settings.thermal.at(scan.temperature);
  return {.name = name,
          .path = std::filesystem::absolute(scan.path),
          .units = inspected.fleet.options.units,
          .hash = hash_text(workspace.ledger().known_hash(scan.path)),
          .stamp = stamp_of(scan.path).value_or(FileStamp{}),
          .failed = inspected.statuses[k].failure.has_value(),
          .design_key = settings.design_key,
          .temperature = thermal.temperature,
          .expansion = thermal.expansion,
          .scale_uncertainty = thermal.scale_uncertainty()};
}

Findings lasting_findings(std::span<const Table> tables) {
  using enum FindingKind;
  Findings findings;
  const Table* stored = find_table(tables, "scan_findings");
  for (FindingRow& row : finding_rows_in(stored == nullptr ? Table{} : *stored)) {
    if (row.finding.kind != no_temperature && row.finding.kind != not_corrected)
      findings.push_back(std::move(row.finding));
  }
  return findings;
}

std::vector<Table> ScanResults::fresh_tables(const InspectedFleet& inspected, std::size_t k,
                                             const StoredScan& source) {
  TaskResult result = workspace_.ledger().result_of(inspected.statuses[k]);
  std::vector<Table> tables =
      result.failure ? tables_of_failure(source.name, *result.failure) : std::move(result.tables);
  if (Table* conditions = find_table(tables, "conditions")) {
    conditions->columns.push_back({"temperature", "degC", "From which it was corrected",
                                   Numbers{std::isnan(source.expansion) ? unknown : source.temperature}});
    conditions->columns.push_back(
        {"result_key", "", "Of the scan as it was then", Texts{source.result_key()}});
  }
  // What this run was not asked for stays.
  const StoredScan* stored = inspected.fleet.scans[k].stored;
  const bool lacks_plan = !inspected.plan && !inspected.limits.columns.empty();
  const bool lacks_form = inspected.has_stored_forms && !inspected.fleet.options.form;
  if (stored != nullptr && !result.failure && !stored->failed && (lacks_plan || lacks_form)) {
    for (Table& table : stored_.of(*stored)) {
      if (is_of_plan(table)
              ? lacks_plan
              : table.name == "forms" && lacks_form && stored->result_key() == source.result_key())
        tables.push_back(std::move(table));
    }
  }
  append_tables(tables, source_tables(source, result.seconds, static_cast<std::int64_t>(result.peak_memory)));
  return tables;
}

std::vector<Table> ScanResults::kept_tables(const StoredScan& stored, const StoredScan& source) {
  std::vector<Table> tables = stored_.of(stored);
  const Table task = take_table(tables, "tasks");
  append_tables(tables, source_tables(source, task.number_at("seconds", 0),
                                      task.rows() > 0 ? task.integers("peak_memory").front() : 0));
  return tables;
}

ScanResult ScanResults::of(const InspectedFleet& inspected, std::size_t k, const Findings& more) {
  const FleetScan& scan = inspected.fleet.scans[k];
  const StoredScan source = source_of(inspected, k, workspace_);
  ScanResult result{scan.is_kept ? kept_tables(*scan.stored, source) : fresh_tables(inspected, k, source),
                    {},
                    {},
                    source.out_of_date.empty()};
  std::vector<Table>& tables = result.tables;
  Findings& findings = result.findings;
  findings = lasting_findings(tables);
  std::erase_if(findings, [](const Finding& finding) { return finding.kind == FindingKind::same_scan; });
  if (!source.failed)
    std::ranges::copy(Thermal{.temperature = source.temperature, .expansion = source.expansion}.findings(),
                      std::back_inserter(findings));
  findings.insert(findings.end(), more.begin(), more.end());
  std::vector<FindingRow> rows;
  for (const Finding& finding : findings) rows.push_back({finding});
  (void)take_table(tables, "scan_findings");
  tables.push_back(findings_table("scan_findings", rows));

  const std::string verdict_change = result.is_current ? judge_scan(inspected, source, result) : "";
  if (result.is_current && scan.counts) add_rescans(inspected, source.name, result);
  sum_up(result);
  if (result.judged) add_findings_of_values(*result.judged, findings);
  for (Table& table : tables) {
    table.fill("part_number", source.name.part_number);
    table.fill("part", source.name.part);
    if (!result.is_current || (!verdict_change.empty() && is_of_plan(table)))
      mark_all(table, result.is_current ? verdict_change : source.out_of_date);
  }
  if (!result.is_current) findings.push_back(out_of_date_finding(source.out_of_date));
  if (!verdict_change.empty()) {
    Table& part = *find_table(tables, "parts");
    part.fill("verdict", marked_verdict(part.texts("verdict").front()));
    findings.emplace_back(FindingKind::verdicts_out_of_date,
                          "its verdicts are out of date: " + verdict_change);
  }
  return result;
}

}  // namespace twinfleet::inline batch
