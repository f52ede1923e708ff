#pragma once

#include "batch/record/merge_results.hpp"
#include "inspection/judge_part.hpp"

namespace twinfleet::inline batch {

/// All that the merge knows of one scan.
struct ScanResult {
  std::vector<Table> tables;  ///< Under their plain names, and marked if they are out of date.
  Findings findings;
  std::optional<JudgedPart> judged;  ///< By the plan as it is now.
  bool is_current;                   ///< Its faces may enter statistics.
};

/// Puts together the results of a fleet's scans, from the journal or else from the folder's tables.
class ScanResults {
 public:
  /// All of these must outlive it.
  ScanResults(const InspectionRecord& record, Workspace& workspace)
      : stored_(record), workspace_(workspace) {}

  /// `more` are findings about the scan that its own files do not show.
  [[nodiscard]] ScanResult of(const InspectedFleet& inspected, std::size_t k, const Findings& more);

 private:
  [[nodiscard]] std::vector<Table> fresh_tables(const InspectedFleet& inspected, std::size_t k,
                                                const StoredScan& source);
  [[nodiscard]] std::vector<Table> kept_tables(const StoredScan& stored, const StoredScan& source);

  StoredScanTables stored_;
  Workspace& workspace_;
};

/// How the scan would be stored.
[[nodiscard]] StoredScan source_of(const InspectedFleet& inspected, std::size_t k, Workspace& workspace);

/// Those of its table `scan_findings`, without any that each merge works out anew.
[[nodiscard]] Findings lasting_findings(std::span<const Table> tables);

}  // namespace twinfleet::inline batch
