#pragma once

#include "fleet.hpp"
#include "workspace.hpp"

namespace twinfleet {

/// It only reads the CAD file and any model or plan that was given, and checks the datums.
[[nodiscard]] Task preparation_task(const Options& options);

/// The model that was given, or where one will be trained; empty if none is needed.
[[nodiscard]] Path model_of(const Fleet& fleet, const Path& output);
/// Validated options of `train`, for a fleet that was given no model.
[[nodiscard]] Options training_for(const Fleet& fleet, const Path& output);

/// One for each scan that is not kept. `upstream` has the hashes of the CAD file and of the model, and `plan`
/// is what the preparation gave.
[[nodiscard]] std::vector<Task> inspection_tasks(const Fleet& fleet, const Path& output,
                                                 const std::array<std::uint64_t, 2>& upstream,
                                                 std::span<const Table> plan,
                                                 const std::optional<Thermal>& settled = {});

/// Warns of files that are not read, and of manifest rows that no fleet takes.
void warn_of_left_out(std::span<const Fleet> fleets, const FindingSink& warn);

/// Prepares, trains, inspects and merges, as far as the journal does not have it yet. A part number that
/// cannot be prepared fails its own scans; if none can, this throws Error.
[[nodiscard]] Report inspect_fleets(std::vector<Fleet> fleets, std::string_view command,
                                    Workspace& workspace);

/// Merges the folder's own scans again, and inspects none.
void merge_record(Workspace& workspace);

}  // namespace twinfleet
