#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline simplify {

struct FitOptions {
  float magnification = 1;  ///< Brings the points to where floats hold their fourth powers.
  bool thorough = false;    ///< Five times the work, for 3% less error.
};

/// Moves each point of `light`, by its `leeway` (magnified) at most, so that the faces lie nearer to
/// `original` by least squares. No face turns over. `heirs` has the light point of each original one.
void fit_to_surface(const Facets& original, std::span<const std::uint32_t> heirs,
                    std::span<const float> leeway, const FitOptions& options, Facets& light);

}  // namespace twinfleet::inline simplify
