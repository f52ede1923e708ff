#pragma once

#include "product/supply.hpp"

namespace twinfleet {

/// For validated options of `assemble`. It does what the journal does not have yet.
[[nodiscard]] Report assemble_product(const ProductFile& file, const Options& options, Workspace& workspace);

/// Warns of what should make a user doubt the file.
void warn_of_doubts(const ProductFile& file, const FindingSink& warn);

/// What `check` says of a product file.
[[nodiscard]] Report check_product(const Options& options, const Job& job);

}  // namespace twinfleet
