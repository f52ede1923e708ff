#pragma once

#include "study/interface_search.hpp"
#include "study/selective_assembly.hpp"
#include "study/stock.hpp"
#include "study/widening.hpp"

namespace twinfleet::inline io {

[[nodiscard]] Table interfaces_table(const Product& product, std::span<const InterfaceChoice> rows);
[[nodiscard]] Table blanks_table(const Study& study, std::span<const Blank> blanks);
/// With how many to order for a `batch` of products.
[[nodiscard]] Table shims_table(const Study& study, std::uint32_t component, std::span<const ShimSet> sets,
                                double batch);
/// `own` is null where all variations are widened together.
[[nodiscard]] Table widening_table(const Variation* own, const Widening& widening);
[[nodiscard]] Table build_table(std::span<const BuildEntry> entries);

}  // namespace twinfleet::inline io
