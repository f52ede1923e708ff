#pragma once

#include "assembly/build_twin.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

/// `twins` is first.
[[nodiscard]] std::vector<Table> twin_tables(const ProductFile& file, const Twin& twin);

/// For the machinist, in each part's CAD frame.
[[nodiscard]] Table machining_table(const ProductFile& file, const Twin& twin);

/// What is the same for every serial.
[[nodiscard]] Table freedoms_table(const AssemblyPlan& plan);

}  // namespace twinfleet::inline io
