#pragma once

#include <functional>

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

using Vector2f = Eigen::Vector2f;

/// Texture coordinates as glTF has them, with v downwards.
using CornerUvs = std::array<Vector2f, 3>;

/// Triangles to draw: a whole mesh of a scene, or a piece of one.
struct Facets {
  std::vector<Vector3f> points{};
  std::vector<Triangle> triangles{};
  std::vector<std::uint32_t> materials{};  ///< For each triangle; `no_index` for none.
  std::vector<CornerUvs> uvs{};            ///< For each triangle, or none.
};

/// A position as a key: equal positions have equal keys.
struct PointKey {
  explicit PointKey(const Vector3f& point);
  bool operator==(const PointKey&) const = default;
  [[nodiscard]] std::size_t operator()(const PointKey& key) const;
  PointKey() = default;

  std::array<std::uint32_t, 3> bits{};
};

/// Points are not merged.
void append_facets(Facets& into, const Facets& more);

/// The triangles in this order, and the points that they use in the old order.
[[nodiscard]] Facets pick_facets(const Facets& facets, std::span<const std::uint32_t> triangles);
[[nodiscard]] Facets facets_where(const Facets& facets, const std::function<bool(std::uint32_t)>& keep);

void turn_over(Facets& facets, std::size_t triangle);

/// A mirror turns the triangles over, so that the outside stays outside.
[[nodiscard]] Facets transformed(const Eigen::Affine3d& transform, Facets facets);

/// Triangles in one frame, in double precision.
struct PlacedTriangles {
  std::vector<Vector3> points{};
  std::vector<Triangle> triangles{};
};

void add_placed(const Facets& facets, const Eigen::Affine3d& world_from_points, PlacedTriangles& into);

/// The weights of two corners at the nth of a sequence of points that covers a triangle evenly.
[[nodiscard]] inline Vector2 spread_in_triangle(std::uint32_t n) {
  const Vector2 w = Vector2(n * 3242174889U + 0x55555555U, n * 2447445414U + 0x55555555U) / 0x1p32;
  return w.sum() > 1 ? Vector2(1 - w[0], 1 - w[1]) : w;
}

[[nodiscard]] Box bounds_of(std::span<const Vector3f> points);

/// For each point, whether an edge with an odd number of triangles ends there.
[[nodiscard]] std::vector<bool> on_open_border(const Facets& facets);

/// For each point, its corners as `3 * triangle + k`.
[[nodiscard]] Buckets<std::uint32_t> corners_by_point(const Facets& facets);

/// For each side `3 * triangle + k`, from corner k to the next: the other side on its edge, whichever way
/// that runs, or `no_index` unless there is exactly one.
[[nodiscard]] std::vector<std::uint32_t> neighbouring_sides(const Facets& facets);

/// For each point, the lowest point that triangles connect it to.
[[nodiscard]] std::vector<std::uint32_t> shells_of(const Facets& facets);

/// Spreads an index over 32 bits, so that sums over different sets of indices differ.
[[nodiscard]] constexpr std::uint32_t scrambled(std::uint32_t index) {
  index = (index + 1) * 0x9E3779B1U;
  return (index ^ (index >> 15U)) * 0x85EBCA77U;
}

}  // namespace twinfleet::inline mesh
