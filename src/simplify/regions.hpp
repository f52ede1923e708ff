#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline simplify {

/// Triangles are named by the lowest in their set.
struct Segmentation {
  std::vector<std::uint32_t> shells;   ///< For each triangle. Sides with exactly two faces connect.
  std::vector<std::uint32_t> regions;  ///< For each triangle. On a CAD mesh, they are mostly its faces.
};

/// A watershed on the curvature of a repaired mesh, with basins of like curvature merged.
[[nodiscard]] Segmentation segment(const Facets& facets);

}  // namespace twinfleet::inline simplify
