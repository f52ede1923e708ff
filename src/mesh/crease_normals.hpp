#pragma once

#include <unordered_map>

#include "mesh/facets.hpp"

namespace twinfleet::inline mesh {

/// The area normals of the triangles around each point where the pieces of one mesh meet.
using RimNormals = std::unordered_map<PointKey, std::vector<Vector3f>, PointKey>;

void add_to_rim(const Facets& piece, RimNormals& rim);

struct CornerNormals {
  std::vector<Vector3f> normals;  ///< Unit vectors. Each belongs to one point.
  std::vector<Triangle> corners;  ///< For each triangle, indices of `normals`.
};

/// Averages by area around each point, but not across a fold of more than `crease` radians. With a rim
/// that has seen every piece, the pieces agree where they meet.
[[nodiscard]] CornerNormals crease_normals(const Facets& piece, double crease, const RimNormals& rim);

}  // namespace twinfleet::inline mesh
