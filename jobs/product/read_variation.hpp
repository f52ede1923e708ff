#pragma once

#include "product/product_file.hpp"
#include "read_characteristic.hpp"

namespace twinfleet {

[[nodiscard]] Texts variation_keys();

/// Throws Error, with the line.
[[nodiscard]] Variation read_variation(const TomlTable& table, const ProductFile& file,
                                       const FaceFinder& find);

}  // namespace twinfleet
