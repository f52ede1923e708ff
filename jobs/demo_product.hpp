#pragma once

#include "command.hpp"

namespace twinfleet {

/// Writes the case study into a folder, scans some made bases, assembles them and studies them.
[[nodiscard]] Report demo_product(const Path& folder, const Job& job);

/// Makes and scans one base.
[[nodiscard]] TaskResult demo_task(const Task& task, PartCache& cache);

}  // namespace twinfleet
