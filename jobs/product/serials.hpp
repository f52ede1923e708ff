#pragma once

#include "product/supply.hpp"

namespace twinfleet {

/// Which piece of each component went into one product.
struct Serial {
  std::string name;
  Texts parts;  ///< Empty where that is not known.
};

/// By the build record, or else by the parts' names. Sorted. Throws Error.
[[nodiscard]] std::vector<Serial> list_serials(const ProductFile& file, std::span<const PartPool> pools,
                                               const Path& build, const FindingSink& warn);

}  // namespace twinfleet
