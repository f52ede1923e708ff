#pragma once

#include <optional>

#include "mesh/mesh.hpp"
#include "mesh/point_index.hpp"

namespace twinfleet::inline mesh {

/// What the triangles of a mesh, or the nearest neighbours of a cloud, say about each point.
struct LocalSurface {
  Graph graph;
  std::vector<Vector3f> normals;        ///< Unit, not yet smoothed.
  std::vector<float> spacing;           ///< The root of the area of each point, mm; 0 for a stray one.
  std::vector<std::uint32_t> patches;   ///< From orient_normals, when the sides had to be guessed.
  double noise = 0;                     ///< mm.
  std::vector<std::uint32_t> pieces{};  ///< Of a mesh: see `connected_pieces`.
};

/// For a welded mesh. Empty when its triangles are of no use: wound at random, or mostly loose.
[[nodiscard]] std::optional<LocalSurface> surface_from_triangles(const Mesh& mesh);

/// For welded points. Takes their own normals if they have any.
[[nodiscard]] LocalSurface surface_from_neighbours(const Mesh& mesh, const PointIndex& index);

/// How a point stands against its neighbours, mm.
struct Roughness {
  float height;    ///< Over their mean.
  float residual;  ///< The same, less what the curvature explains.
  bool on_crease;
};

[[nodiscard]] Roughness roughness_at(std::span<const Vector3f> points, const LocalSurface& surface,
                                     std::size_t i);

}  // namespace twinfleet::inline mesh
