#pragma once

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet::inline report {

/// From the folder's `results.h5` alone, and its findings. Throws Error.
void write_results_page(const Path& folder, const Path& path, Table findings, bool has_old_rules);

}  // namespace twinfleet::inline report
