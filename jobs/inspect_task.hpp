#pragma once

#include "engine/task.hpp"
#include "part_cache.hpp"
#include "result_tables.hpp"

namespace twinfleet {

/// The faces that the option `datums` names. Throws Error if they make no datum system.
[[nodiscard]] std::vector<std::uint32_t> datums_of(const Options& options, const PartModel& part);

/// Inspects the scan or the views that are the task's inputs, as the PART_NUMBER/PART that is its id. It
/// writes the `scan_files` of its `folder`, and leaves the status of the part to the merge. With the option
/// `prepare`, it only checks the other options, and with `draw` it gives the design's tables.
[[nodiscard]] TaskResult inspect_task(const Task& task, PartCache& cache);

/// The tables of a part that could not be inspected.
[[nodiscard]] std::vector<Table> tables_of_failure(const PartName& name, const Problem& failure);

}  // namespace twinfleet
