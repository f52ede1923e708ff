#pragma once

#include "batch/record/inspection_record.hpp"
#include "inspection/part_name.hpp"

// Brings the results of release 0.1.0 up to today's tables. It kept sentences in place of findings, did not
// correct faces for temperature, and judged by other definitions.
namespace twinfleet::inline batch {

/// For results that have no findings of their own.
[[nodiscard]] Finding first_release_finding();

/// Whether all the verdicts in these results are that release's, and bear no mark yet.
[[nodiscard]] bool has_old_rules(const Path& results);

/// Works out the keys and the temperatures from its other tables.
void complete_released_record(InspectionRecord& record);

/// Adds the findings of one scan, and marks its verdicts.
void complete_released_tables(const PartName& name, std::vector<Table>& tables);

}  // namespace twinfleet::inline batch
