#pragma once

#include <span>

#include "mesh/facets.hpp"

namespace twinfleet::inline structure {

// How far a mesh is from the surface that it stands for. `across` is from `neighbouring_sides`.

/// The standard deviation of a scanner's noise. A CAD mesh, however coarse, has none.
[[nodiscard]] double noise_of_mesh(const Facets& facets, std::span<const std::uint32_t> across, double size);

/// For each triangle, the sag of its chord, at most `most`. It is 0 on flat faces.
[[nodiscard]] std::vector<float> sags_of(const Facets& facets, std::span<const std::uint32_t> across,
                                         double most);

}  // namespace twinfleet::inline structure
