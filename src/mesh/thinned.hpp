#pragma once

#include "mesh/local_surface.hpp"

namespace twinfleet::inline mesh {

/// Whether much of a mesh's area is in triangles that are far larger than a scanner makes them.
[[nodiscard]] bool is_thinned_mesh(const Mesh& mesh, const LocalSurface& surface);

/// Replaces a mesh by a cloud of its vertices and of points on its large triangles. A triangle on a curve is
/// a chord, so points go only where it keeps close to the surface.
void cover_thinned_mesh(Mesh& mesh, LocalSurface& surface);

}  // namespace twinfleet::inline mesh
