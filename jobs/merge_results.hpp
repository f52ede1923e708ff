#pragma once

#include "fleet.hpp"
#include "workspace.hpp"

namespace twinfleet {

/// A fleet, and how its inspection went.
struct InspectedFleet {
  const Fleet& fleet;
  Path model{};
  std::optional<Problem> refusal{};   ///< Why none of its scans could be tried.
  std::vector<Table> plan{};          ///< As `prepared_plan` gives it; none without one.
  std::vector<Standing> standings{};  ///< For each scan.
  Standing drawn{};                   ///< Of the task that gives its design's tables.
};

/// Writes `results.h5` and its views from the journal, unless they are up to date. It holds one part at a
/// time.
void merge_results(std::span<const InspectedFleet> fleets, std::string_view command, Workspace& workspace);

}  // namespace twinfleet
