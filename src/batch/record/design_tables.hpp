#pragma once

#include "batch/record/merge_results.hpp"

// The tables that have rows for a part number, and not for its scans.
namespace twinfleet::inline batch {

/// Its rows of a stored table, under the name that it has now. No columns if it has none.
[[nodiscard]] Table stored_rows_of(const Fleet& fleet, const Path& folder, const std::string& table);

/// As `design_tables` gave them; none if the folder lacks any.
[[nodiscard]] std::vector<Table> stored_design_tables(const Fleet& fleet, const Path& folder);

/// `options`, `inputs`, `settings` and `not_read`.
[[nodiscard]] std::vector<Table> provenance_tables(std::span<const InspectedFleet> fleets,
                                                   Workspace& workspace);

}  // namespace twinfleet::inline batch
