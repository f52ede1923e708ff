#pragma once

#include "batch/job.hpp"
#include "batch/record/fleet.hpp"
#include "batch/record/merge_results.hpp"

// What a run decides about its fleets before and after their scans are inspected.
namespace twinfleet::inline batch {

/// The model that was given, or where one will be trained; empty if none is needed.
[[nodiscard]] Path model_of(const Fleet& fleet, const Path& output);

/// Warns of files that are not read, and of manifest rows that no fleet takes.
void warn_of_left_out(std::span<const Fleet> fleets, const FindingSink& warn);

/// One line for each of these kinds that the folder's parts have.
void warn_of_part_findings(const Path& folder, std::initializer_list<FindingKind> kinds, Console& console);

void warn_of_undated(const Fleet& fleet, Workspace& workspace);

/// The options' values win over the plan's. A run that states neither `inherits` the folder's expansion.
[[nodiscard]] Thermal thermal_of(const Fleet& fleet, const std::optional<PreparedPlan>& plan, bool inherits);

/// With the scans and the part numbers that only the record has, which must outlive them.
[[nodiscard]] std::vector<InspectedFleet> joined_fleets(std::vector<Fleet> fleets,
                                                        const InspectionRecord& record, Workspace& workspace);
/// Fills in its settings and its limits, from this run or else from the folder.
void settle_design(InspectedFleet& inspected, Workspace& workspace);
/// The files of a scan that this run does not write again stay, unless they no longer hold.
void settle_other_files(const InspectedFleet& inspected, std::size_t k, std::span<const Path> rewritten,
                        Workspace& workspace);

/// Merges the folder's own scans again, and inspects none.
void merge_record(Workspace& workspace);

}  // namespace twinfleet::inline batch
