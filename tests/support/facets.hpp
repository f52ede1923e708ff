#pragma once

#include <map>

#include "mesh/repair.hpp"
#include "simplify/part.hpp"
#include "support/shapes.hpp"

namespace twinfleet {

template <class At>
Facets grid_facets(std::uint32_t columns, std::uint32_t rows, const At& at) {
  const Mesh mesh = grid_mesh(columns, rows, at);
  return {mesh.points, mesh.triangles, std::vector<std::uint32_t>(mesh.triangles.size(), no_index)};
}

/// Six grids of `cells` squared that share no point, as a CAD program writes them. `place` is given each
/// point of the cube from -1 to 1.
template <class Place>
Facets cube_facets(std::uint32_t cells, const Place& place) {
  Facets cube;
  for (int side = 0; side < 6; ++side) {
    append_facets(cube, grid_facets(cells + 1, cells + 1, [&](double u, double v) {
                    Vector3 point;
                    point[side % 3] = side < 3 ? 1 : -1;
                    point[(side + 1) % 3] = 2 * (side < 3 ? u : v) - 1;
                    point[(side + 2) % 3] = 2 * (side < 3 ? v : u) - 1;
                    return Vector3(place(point));
                  }));
  }
  return cube;
}

inline Facets box_facets(std::uint32_t cells, const Vector3& half, const Vector3& centre = Vector3::Zero()) {
  return cube_facets(cells, [&](const Vector3& p) -> Vector3 { return centre + p.cwiseProduct(half); });
}

inline Facets ball_facets(std::uint32_t cells, double radius) {
  return cube_facets(cells, [&](const Vector3& p) -> Vector3 { return radius * p.normalized(); });
}

inline Facets torus_facets(std::uint32_t cells, double major, double minor) {
  return grid_facets(3 * cells + 1, cells + 1, [&](double u, double v) {
    const double turn = 360 * degree * std::fmod(u, 1);
    const double round = 360 * degree * std::fmod(v, 1);
    const double reach = major + minor * std::cos(round);
    return Vector3(reach * std::cos(turn), reach * std::sin(turn), minor * std::sin(round));
  });
}

inline LightPart part_of(Facets facets, std::uint64_t instances = 1) {
  return {0, {instances, 1}, repaired(std::move(facets))};
}

inline PlacedTriangles placed(const Facets& facets) {
  PlacedTriangles triangles;
  add_placed(facets, Eigen::Affine3d::Identity(), triangles);
  return triangles;
}

/// Counted from the indices alone.
struct EdgeCensus {
  std::size_t open = 0;
  std::size_t crowded = 0;   ///< With more than two faces.
  std::size_t clashing = 0;  ///< With two faces that run the same way.
  std::ptrdiff_t euler = 0;

  explicit EdgeCensus(const Facets& facets) {
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::array<int, 2>> edges;
    for (const Triangle& t : facets.triangles) {
      for (std::size_t k = 0; k < 3; ++k)
        ++edges[std::minmax(t[k], t[(k + 1) % 3])][t[k] < t[(k + 1) % 3] ? 0 : 1];
    }
    for (const auto& [edge, ways] : edges) {
      const int faces = ways[0] + ways[1];
      open += faces == 1 ? 1 : 0;
      crowded += faces > 2 ? 1 : 0;
      clashing += faces == 2 && ways[0] != 1 ? 1 : 0;
    }
    euler = std::ssize(facets.points) - std::ssize(edges) + std::ssize(facets.triangles);
  }

  [[nodiscard]] bool closed() const { return open + crowded + clashing == 0; }
};

inline double volume_of(const Facets& facets) {
  double volume = 0;
  for (const Triangle& t : facets.triangles)
    volume += facets.points[t[0]].cast<double>().dot(area_normal(facets.points, t).cast<double>()) / 6;
  return volume;
}

}  // namespace twinfleet
