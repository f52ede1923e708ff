#pragma once

#include "study/product_file.hpp"

namespace twinfleet::inline report {

/// `twin_components`, their meshes, and `twin_links` between them.
[[nodiscard]] std::vector<Table> product_pictures(const ProductFile& file);

}  // namespace twinfleet::inline report
