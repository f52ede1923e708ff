#pragma once

#include "metrology/verdict.hpp"
#include "study/form_pool.hpp"
#include "study/product_file.hpp"
#include "study/usable_parts.hpp"

namespace twinfleet::inline study {

/// One measured part, in the product that it is chosen for.
struct BuildEntry {
  std::string serial;
  std::string component;
  std::string part;
  Verdict predicted;  ///< Of the product, after adjustment and without a guard band.
};

/// Puts the measured parts together so that the most products pass.
[[nodiscard]] std::vector<BuildEntry> match_fleets(const ProductFile& file, const UsableParts& parts,
                                                   const FormPool& pool);

}  // namespace twinfleet::inline study
