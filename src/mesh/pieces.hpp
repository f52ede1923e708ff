#pragma once

#include "mesh/local_surface.hpp"
#include "mesh/prepare.hpp"

namespace twinfleet::inline mesh {

/// For each point, the number of the connected piece that holds it; empty if all is one piece.
[[nodiscard]] std::vector<std::uint32_t> connected_pieces(const Graph& graph);

/// Whether hardly any of a mesh's points lie on an open border.
[[nodiscard]] bool is_nearly_closed(const Graph& graph);

/// Takes the spacing from the points of each closed piece that lies within the bounds of the largest, and has
/// under `most_area` mm². For a cloud, `mesh` has no triangles.
[[nodiscard]] std::vector<Enclosure> take_enclosures(const Mesh& mesh, double most_area,
                                                     LocalSurface& surface);

}  // namespace twinfleet::inline mesh
