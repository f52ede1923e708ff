#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline simplify {

/// Gives each corner of `light` the texture coordinates that `original` has there, on the same side of any
/// seam. `heirs` has the light point of each original one, and `sources` the original of each light triangle.
void carry_uvs(const Facets& original, std::span<const std::uint32_t> heirs,
               std::span<const std::uint32_t> sources, Facets& light);

}  // namespace twinfleet::inline simplify
