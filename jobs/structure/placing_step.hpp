#pragma once

#include "structure/recovery.hpp"

namespace twinfleet {

/// Moves the parts into the scan of the whole, and leaves out those that find no place. `rough` has the
/// user's poses, by part.
void place_in_scan(const Options& options, const std::map<std::uint32_t, Pose>& rough, Workspace& workspace,
                   Recovery& recovery);
[[nodiscard]] TaskResult placing_task(const Task& task);

}  // namespace twinfleet
