#pragma once

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// Merges points at one position and puts them in Morton order, so that neighbours in space are mostly
/// neighbours in memory. Drops points that are not finite, and triangles left without three corners.
[[nodiscard]] Mesh weld(Mesh mesh);

/// The same for the points alone. Returns where each has gone, or `no_index`.
[[nodiscard]] std::vector<std::uint32_t> weld_points(Mesh& mesh);

}  // namespace twinfleet::inline mesh
