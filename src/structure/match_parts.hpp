#pragma once

#include "structure/compare.hpp"

namespace twinfleet::inline structure {

/// Finds the frame in which most parts of two products agree, and pairs them by their moments. Fills in the
/// frame and the parts.
[[nodiscard]] Comparison match_parts(const ProductOutline& first, const ProductOutline& second,
                                     double tolerance);

}  // namespace twinfleet::inline structure
