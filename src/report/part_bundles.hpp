#pragma once

#include "report/page.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet::inline report {

/// Adds the bundles `parts-0` and on, each with all rows of some parts, and `series`, with each
/// characteristic and parameter over its fleet. It holds one bundle at a time. The table `parts` gets the
/// column `report bundle`.
void add_part_bundles(const Path& results, Document& main, PageWriter& page);

}  // namespace twinfleet::inline report
