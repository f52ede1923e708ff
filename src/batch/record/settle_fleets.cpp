#include "batch/record/settle_fleets.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "batch/record/design_tables.hpp"
#include "batch/record/join_record.hpp"
#include "batch/result_writer.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/results.hpp"
#include "io/tables/verdict_tables.hpp"

namespace twinfleet::inline batch {
namespace {

/// Copying a folder can change which file is the newer, and lots may number their parts alike.
void warn_of_same_stems(const Fleet& fleet, const FindingSink& warn) {
  const auto earlier = std::ranges::find(fleet.scans, false, &FleetScan::counts);
  if (!fleet.options.manifest.empty() || earlier == fleet.scans.end()) return;
  const auto later = std::ranges::find(earlier, fleet.scans.end(), true, &FleetScan::counts);
  warn(
      {FindingKind::fleet,
       fmt::format("{} taken for earlier scans of their parts, by name and modification time: {} counts, and "
                   "not {}. A manifest can say otherwise",
                   counted(std::ranges::count(fleet.scans, false, &FleetScan::counts), "file"), later->path,
                   earlier->path)});
}

}  // namespace

Path model_of(const Fleet& fleet, const Path& output) {
  if (!fleet.options.needs_classifier()) return {};
  return !fleet.options.model.empty() ? fleet.options.model : default_model(output, fleet.part_number);
}

void warn_of_left_out(std::span<const Fleet> fleets, const FindingSink& warn) {
  constexpr std::size_t most_listed = 20;
  // One line for each reason, so that a folder full of photographs does not bury the rest.
  std::map<std::string, Texts> by_reason;
  std::set<std::string> strangers;
  for (const Fleet& fleet : fleets) {
    for (const PassedOver& entry : fleet.passed_over) by_reason[entry.reason].push_back(entry.path.string());
    warn_of_same_stems(fleet, warn);
    for (const Path& pattern : fleet.unmatched)
      warn({FindingKind::left_out, describe({.file = pattern, .cause = "no scan is there"})});
    strangers.insert(fleet.other_part_numbers.begin(), fleet.other_part_numbers.end());
  }
  for (auto& [reason, paths] : by_reason) {
    const std::size_t more = paths.size() - std::min(paths.size(), most_listed);
    paths.resize(paths.size() - more);
    warn({FindingKind::left_out,
          fmt::format("not read ({}): {}{}", reason, fmt::join(paths, ", "),
                      more > 0 ? fmt::format(", and {} more under /not_read in results.h5", more) : "")});
  }
  for (const Fleet& fleet : fleets)
    std::erase_if(strangers, [&](const std::string& number) { return same_name(number, fleet.part_number); });
  if (!strangers.empty()) {
    warn(
        {FindingKind::left_out, fmt::format("a manifest has rows for part numbers that are not inspected: {}",
                                            fmt::join(strangers, ", "))});
  }
}

void warn_of_part_findings(const Path& folder, std::initializer_list<FindingKind> kinds, Console& console) {
  const std::vector<FindingRow> findings = stored_findings(folder, ResultKind::inspection);
  for (const FindingKind kind : kinds) {
    const auto is_one = [&](const FindingRow& row) {
      return row.finding.kind == kind && !row.name.part.empty();
    };
    const auto first = std::ranges::find_if(findings, is_one);
    if (first == findings.end()) continue;
    const std::ptrdiff_t more = std::ranges::count_if(findings, is_one) - 1;
    console.warning(fmt::format("{}: {}{}", first->name.part, first->finding.message,
                                more > 0 ? fmt::format("; and {} more like it, in findings.csv", more) : ""));
  }
}

void warn_of_undated(const Fleet& fleet, Workspace& workspace) {
  const auto is_undated = [](const FleetScan& scan) { return scan.counts && std::isnan(scan.day); };
  const std::ptrdiff_t undated = std::ranges::count_if(fleet.scans, is_undated);
  if (!fleet.is_listed || undated == 0 ||
      undated == std::ranges::count(fleet.scans, true, &FleetScan::counts))
    return;
  workspace.warn(
      {FindingKind::fleet,
       fmt::format("{} with no date, such as {}, left out of the drift by date{}", counted(undated, "part"),
                   quote(std::ranges::find_if(fleet.scans, is_undated)->part),
                   is_ordered_by_date(fleet) ? " and of the moving range"
                                             : "; the moving range goes by the parts' names")},
      fleet.part_number);
}

Thermal thermal_of(const Fleet& fleet, const std::optional<PreparedPlan>& plan, bool inherits) {
  Thermal thermal = plan                                  ? plan->thermal
                    : inherits && fleet.stored != nullptr ? fleet.stored->settings.thermal
                                                          : Thermal{};
  if (fleet.options.expansion) thermal.expansion = *fleet.options.expansion;
  return fleet.options.temperature.has_value() ? thermal.at(*fleet.options.temperature) : thermal;
}

std::vector<InspectedFleet> joined_fleets(std::vector<Fleet> fleets, const InspectionRecord& record,
                                          Workspace& workspace) {
  for (const Fleet& fleet : fleets) {
    const InspectOptions& given = fleet.options;
    for (const Path& input : {given.design.path, given.manifest, given.plan, given.targets, given.model})
      workspace.files().add_input(input);
  }
  join_record(record, fleets, workspace);
  std::vector<InspectedFleet> inspected;
  for (Fleet& fleet : fleets) {
    Path model = fleet.is_listed ? model_of(fleet, workspace.output()) : Path();
    inspected.push_back({std::move(fleet), std::move(model)});
  }
  return inspected;
}

void settle_design(InspectedFleet& inspected, Workspace& workspace) {
  const Fleet& fleet = inspected.fleet;
  const StoredDesign* stored = workspace.prunes() && inspected.is_read() ? nullptr : fleet.stored;
  const HashOf hash_of = workspace.hasher();
  DesignSettings& settings = inspected.settings;
  if (stored != nullptr) {
    settings = stored->settings;
    settings.plan_change = stored->change_in_inputs({"plan"}, hash_of);
    inspected.has_stored_forms =
        stored_results(workspace.output(), Texts{"forms"}, {0, 0}).tables.size() == 1;
    if (!inspected.plan) inspected.limits = stored_rows_of(fleet, workspace.output(), "characteristics");
    if (!inspected.plan && !settings.plan_key.empty()) inspected.specs = specification_in(inspected.limits);
    if (!inspected.is_read()) inspected.design_change = stored->change_in_inputs({"cad", "targets"}, hash_of);
  }
  if (!inspected.is_read()) return;
  settings.thermal = thermal_of(fleet, inspected.plan, stored != nullptr);
  settings.design_key = design_key_of(hash_of(fleet.options.design.path), hash_of(fleet.options.targets),
                                      fleet.settings, settings.thermal.expansion);
  if (!inspected.plan) return;
  inspected.limits = inspected.plan->limits;
  inspected.specs = specification_in(inspected.limits);
  settings.plan_key = inspected.plan->conditions_key;
  settings.plan_change.clear();
  for (const std::string& warning : inspected.plan->warnings)
    workspace.warn({FindingKind::plan, printable(fleet.options.plan.native()) + ": " + warning},
                   fleet.part_number);
}

void settle_other_files(const InspectedFleet& inspected, std::size_t k, std::span<const Path> rewritten,
                        Workspace& workspace) {
  const StoredScan* stored = inspected.fleet.scans[k].stored;
  if (stored == nullptr) return;
  const FleetScan& scan = inspected.fleet.scans[k];
  const Path folder =
      scan_folder(workspace.output(), {inspected.fleet.part_number, scan.part}, scan.counts, scan.number);
  const double temperature = inspected.settings.thermal.at(scan.temperature).temperature;
  const bool holds = stored->design_key == inspected.settings.design_key &&
                     (std::isnan(stored->expansion) || !(std::abs(stored->temperature - temperature) > 0));
  if (holds && !workspace.prunes()) return;
  for (const Path& file : files_in(folder)) {
    if (std::ranges::count(rewritten, file) > 0) continue;
    if (workspace.prunes()) workspace.files().remove(file);
    if (!holds && std::ranges::count(scan_files(file.parent_path()), file) > 0)
      workspace.files().retire(file);
  }
  std::error_code not_empty;
  std::filesystem::remove(folder, not_empty);
}

void merge_record(Workspace& workspace) {
  const InspectionRecord record = read_inspection_record(workspace.output());
  std::vector<InspectedFleet> inspected = joined_fleets({}, record, workspace);
  for (InspectedFleet& one : inspected) {
    settle_design(one, workspace);
    one.statuses.resize(one.fleet.scans.size());
  }
  merge_results(inspected, record, "review", workspace);
  warn_of_part_findings(workspace.output(), {FindingKind::out_of_date, FindingKind::verdicts_out_of_date},
                        workspace.job().console);
}

}  // namespace twinfleet::inline batch
