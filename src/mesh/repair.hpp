#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline mesh {

/// Welds equal points, and points of open borders that only rounding parts; puts them in Morton order; and
/// makes neighbours agree in their winding. Only triangles that lose a corner go, which opens nothing.
/// The points in `fixed` stay as they are.
[[nodiscard]] Facets repaired(Facets facets, std::span<const Vector3f> fixed = {});

/// For each point, whether it is one of `wanted`.
[[nodiscard]] std::vector<bool> points_among(std::span<const Vector3f> points,
                                             std::span<const Vector3f> wanted);

}  // namespace twinfleet::inline mesh
