#pragma once

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// Principal curvatures, 1/mm, positive where the surface is convex.
struct Curvature {
  float largest = 0;
  float smallest = 0;
};

/// Averages normals with their neighbours, but not across creases. `roughness` is the noise over the
/// spacing; the rougher the scan, the wider the average.
void smooth_normals(const Graph& graph, double roughness, std::vector<Vector3f>& normals);

/// Fits the shape operator to the change of the normals around each point.
[[nodiscard]] std::vector<Curvature> principal_curvatures(const Graph& graph,
                                                          std::span<const Vector3f> points,
                                                          std::span<const Vector3f> normals);

}  // namespace twinfleet::inline mesh
