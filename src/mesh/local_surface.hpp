#pragma once

#include <optional>

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// What the triangles of a mesh, or the nearest neighbours of a cloud, say about each point.
struct LocalSurface {
  Graph graph;
  std::vector<Vector3f> normals;       ///< Unit, not yet smoothed.
  std::vector<float> spacing;          ///< The root of the area of each point, mm; 0 for a stray one.
  std::vector<std::uint32_t> patches;  ///< From orient_normals, when the sides had to be guessed.
  double noise = 0;                    ///< mm.
};

/// For a welded mesh. Empty when its triangles are of no use: wound at random, or mostly loose.
[[nodiscard]] std::optional<LocalSurface> surface_from_triangles(const Mesh& mesh);

/// For welded points. Takes their own normals if they have any.
[[nodiscard]] LocalSurface surface_from_neighbours(const Mesh& mesh);

}  // namespace twinfleet::inline mesh
