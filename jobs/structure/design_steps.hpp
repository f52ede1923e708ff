#pragma once

#include "structure/recovery.hpp"

namespace twinfleet {

/// Sorts the bodies into designs.
void find_designs(const Options& options, Workspace& workspace, Recovery& recovery);
[[nodiscard]] TaskResult designs_task(const Task& task);

/// Writes the mesh of each design that is used. Returns them as tables, thinned for the report.
[[nodiscard]] std::vector<Table> write_linked_meshes(const Options& options, Workspace& workspace,
                                                     const Recovery& recovery);
[[nodiscard]] TaskResult linked_meshes_task(const Task& task);

}  // namespace twinfleet
