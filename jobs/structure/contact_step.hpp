#pragma once

#include "structure/recovery.hpp"

namespace twinfleet {

/// Fills in the contacts and the near misses, and says of a part that touches nothing what is nearest.
void find_contacts(const Options& options, Workspace& workspace, Recovery& recovery);
[[nodiscard]] TaskResult contacts_task(const Task& task);

}  // namespace twinfleet
