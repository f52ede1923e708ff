#pragma once

#include "batch/record/merge_results.hpp"

namespace twinfleet {

/// Prints the warnings and the failures, and sums up. `fresh` scans were inspected by this run.
[[nodiscard]] Report report_inspection(std::span<const InspectedFleet> fleets, std::int64_t fresh,
                                       double seconds, Workspace& workspace);

}  // namespace twinfleet
