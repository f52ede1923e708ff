#pragma once

#include "engine/task.hpp"
#include "part_cache.hpp"
#include "result_tables.hpp"
#include "scan/diagnosis.hpp"

namespace twinfleet {

/// Whether scans are labelled by a classifier under these options of `inspect`.
[[nodiscard]] bool needs_classifier(const Options& options);

/// Reads, places, merges and measures the task's views: its first inputs, one for each of its option `poses`.
/// Throws Error if none lies on the part.
[[nodiscard]] MeasuredPart measure_part(const Task& task, PartCache& cache, const Aligning& aligning);

[[nodiscard]] Table views_table(const PartName& name, std::span<const ViewRow> views);

/// The statistics of a scan against a nominal that is a mesh.
[[nodiscard]] Table deviations_table(const PartName& name, const Inspection& inspection);

}  // namespace twinfleet
