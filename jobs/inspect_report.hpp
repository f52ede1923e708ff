#pragma once

#include "merge_results.hpp"

namespace twinfleet {

/// Prints the warnings and the failures, and sums up. `fresh` scans were inspected by this run.
[[nodiscard]] Report report_inspection(std::span<const InspectedFleet> fleets, std::int64_t fresh,
                                       double seconds, Workspace& workspace);

/// One line for each of these kinds that the folder's parts have.
void warn_of_part_findings(const Path& folder, std::initializer_list<FindingKind> kinds, Console& console);

}  // namespace twinfleet
