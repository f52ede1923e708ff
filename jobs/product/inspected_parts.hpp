#pragma once

#include "product/supply.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet {

/// The tables of an output folder that a product needs.
[[nodiscard]] Document inspection_in(const Path& folder);

/// Takes the parts of one part number in those for a component.
void add_inspected(const Document& results, const Path& folder, const std::string& part_number,
                   const ProductFile& file, std::uint32_t component, Supply& supply);

/// The same for the folder that the component names as `inspected`. The part number goes by the contents of
/// its CAD file, so that another revision is not taken for it. Throws Error.
void add_earlier_inspection(const ProductFile& file, std::uint32_t component, Supply& supply,
                            Console& console);

}  // namespace twinfleet
