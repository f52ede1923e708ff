#pragma once

#include "structure/edits_file.hpp"

namespace twinfleet {

/// Throws Error for options that do not go together.
[[nodiscard]] TreeOptions tree_options_in(const Options& options);

/// Finds the fasteners and the groups, and applies the user's edits.
void build_tree(const Options& options, StructureEdits& edits, Recovery& recovery);

}  // namespace twinfleet
