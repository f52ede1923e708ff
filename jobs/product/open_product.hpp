#pragma once

#include "product/product_file.hpp"
#include "workspace.hpp"

namespace twinfleet {

[[nodiscard]] OptionSpec form_option();

/// Reads it in a worker first, so that a CAD file that crashes the kernel is only refused.
[[nodiscard]] ProductFile open_product(const Options& options, const Job& job);

/// Of the contents of the product file and its CAD files.
[[nodiscard]] std::uint64_t product_key(const ProductFile& file, Ledger& ledger);

/// Throws Error if they have changed since.
void confirm_product(const ProductFile& file, std::uint64_t key, Ledger& ledger);

}  // namespace twinfleet
