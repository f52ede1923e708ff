#pragma once

#include "product/supply.hpp"

namespace twinfleet {

/// For validated options of `study`. It does what the journal does not have yet.
[[nodiscard]] Report study_product(const ProductFile& file, const Options& options, Workspace& workspace);

}  // namespace twinfleet
