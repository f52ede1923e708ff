#pragma once

#include "assembly/made_part.hpp"
#include "model/finding.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

/// Which piece of each component went into one product.
struct Serial {
  std::string name;
  Texts parts;  ///< Empty where that is not known.
};

/// By the build record, or else by the parts' names. Sorted. Throws Error.
[[nodiscard]] std::vector<Serial> list_serials(const ProductFile& file, std::span<const PartPool> pools,
                                               const Path& build, const FindingSink& warn);

}  // namespace twinfleet::inline io
