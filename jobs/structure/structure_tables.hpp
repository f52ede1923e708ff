#pragma once

#include "store/hdf5_file.hpp"
#include "structure/compare.hpp"
#include "structure/recovery.hpp"

namespace twinfleet {

[[nodiscard]] std::vector<Table> structure_tables(const Recovery& recovery);

/// What those tables say of a product. It has no `load`. Throws Error.
[[nodiscard]] ProductOutline outline_in(const Document& results);

/// Writes the adjacency matrix, GraphML and PLMXML.
void export_structure(const Recovery& recovery, Workspace& workspace);

}  // namespace twinfleet
