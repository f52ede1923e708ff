#pragma once

#include "assembly/build_twin.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

/// `rests` and `form_effects`. They have no rows for a serial with no form.
[[nodiscard]] std::vector<Table> twin_form_tables(const ProductFile& file, const Twin& twin);

/// For the machinist, in the part's CAD frame.
[[nodiscard]] Table thickness_table(const ProductFile& file, const Contour& contour);

}  // namespace twinfleet::inline io
