#pragma once

#include "assembly/form/formed_twin.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline study {

/// The forms of a few dozen parts of one component: smooth random surfaces, whose range has each tolerance's
/// Cpk. None if it has no such tolerance.
[[nodiscard]] std::vector<Forms> draw_forms(const ProductFile& file, std::uint32_t component);

}  // namespace twinfleet::inline study
