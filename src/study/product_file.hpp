#pragma once

#include "assembly/product_design.hpp"
#include "core/error.hpp"
#include "study/variation.hpp"

namespace twinfleet::inline study {

/// All that a product file states.
struct ProductFile : ProductDesign {
  Path build{};
  std::vector<Variation> variations{};
  std::string encoding{};  ///< Of its tables and lists of points.
};

}  // namespace twinfleet::inline study
