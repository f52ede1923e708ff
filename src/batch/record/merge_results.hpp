#pragma once

#include "batch/record/fleet.hpp"
#include "batch/workspace.hpp"
#include "inspection/specification.hpp"
#include "io/plan/load_plan.hpp"

namespace twinfleet::inline batch {

/// A fleet, and how its inspection went.
struct InspectedFleet {
  Fleet fleet;
  Path model{};
  std::optional<Problem> refusal{};    ///< Why none of its scans could be tried.
  std::optional<PreparedPlan> plan{};  ///< That this run names.
  std::vector<TaskStatus> statuses{};  ///< For each scan.
  TaskStatus drawn{};                  ///< Of the task that gives its design's tables.
  DesignSettings settings{};
  Table limits{};                    ///< `characteristics`, of that plan or else of the stored one.
  std::vector<FeatureSpec> specs{};  ///< The same, unless they are of the first release.
  std::string design_change{};       ///< In its files, if this run has not read them.
  bool has_stored_forms = false;

  /// Whether this run has read its design.
  [[nodiscard]] bool is_read() const { return fleet.is_listed && !refusal; }
};

/// Writes `results.h5` and its views from the journal and the record, unless they are up to date. It holds
/// one part at a time.
void merge_results(std::span<const InspectedFleet> fleets, const InspectionRecord& record,
                   std::string_view command, Workspace& workspace);

}  // namespace twinfleet::inline batch
