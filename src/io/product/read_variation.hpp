#pragma once

#include "io/read_characteristic.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

[[nodiscard]] Texts variation_keys();

/// Throws Error, with the line.
[[nodiscard]] Variation read_variation(const TomlTable& table, const ProductFile& file,
                                       const FaceFinder& find);

}  // namespace twinfleet::inline io
