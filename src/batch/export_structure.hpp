#pragma once

#include "batch/workspace.hpp"
#include "core/error.hpp"
#include "report/shown_mesh.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline batch {

/// Writes the adjacency matrix, GraphML and PLMXML.
void export_structure(const Recovery& recovery, Workspace& workspace);

/// Writes each as STL. Returns them as tables, thinned for the report.
[[nodiscard]] std::vector<Table> write_design_meshes(std::span<const StoredBody> bodies,
                                                     std::span<const Path> files, const Thinning& thinning);
void remove_old_meshes(const Path& output, const std::set<Path>& wanted, WrittenFiles& files);

/// Throws Error if the folder has the structure of another product, unless the run prunes.
void require_same_machine(const Recovery& recovery, Workspace& workspace);

}  // namespace twinfleet::inline batch
