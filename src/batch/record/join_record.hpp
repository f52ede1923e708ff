#pragma once

#include "batch/record/fleet.hpp"
#include "batch/workspace.hpp"

// A run adds to an output folder, and updates it.
namespace twinfleet::inline batch {

/// Tells each listed scan which stored one it is, if any. Unless the run prunes, it adds the scans and the
/// part numbers that only the record has. The record must outlive the fleets.
void join_record(const InspectionRecord& record, std::vector<Fleet>& fleets, Workspace& workspace);

/// The folder of the files of one scan.
[[nodiscard]] Path scan_folder(const Path& output, const PartName& name, bool counts, std::int64_t number);

/// Takes the files of these parts' stored scans to where their scans now belong. It is done only once.
void move_scan_files(const Fleet& fleet, const std::function<bool(const std::string& part)>& wanted,
                     Workspace& workspace);

/// Removes the files of the stored scans and part numbers that none of the fleets has.
void remove_dropped_files(const InspectionRecord& record, std::span<const Fleet* const> fleets,
                          Workspace& workspace);

}  // namespace twinfleet::inline batch
