#pragma once

#include "structure/recovery.hpp"

namespace twinfleet {

/// The files that the inputs name or hold, sorted. Throws Error if there is none.
[[nodiscard]] std::vector<Path> part_files(const Options& options, const FindingSink& warn);

/// One file is an assembly; of several, each is a part. Fills in the bodies and the parts.
void read_parts(const Options& options, Workspace& workspace, Recovery& recovery);
[[nodiscard]] TaskResult read_parts_task(const Task& task);

}  // namespace twinfleet
