#pragma once

#include "store/hdf5_file.hpp"
#include "structure/compare.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline io {

[[nodiscard]] std::vector<Table> structure_tables(const Recovery& recovery);

/// What those tables say of a product. It has no `load`. Throws Error.
[[nodiscard]] ProductOutline outline_in(const Document& results);

}  // namespace twinfleet::inline io
