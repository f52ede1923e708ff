#pragma once

#include "geometry/pose.hpp"
#include "mesh/curvature.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// A cleaned scan: points in Morton order, each with its local shape.
struct PreparedScan {
  Vector3 origin = Vector3::Zero();
  std::vector<Vector3f> points;  ///< Offsets from `origin`, mm.
  std::vector<Vector3f> normals;
  std::vector<Curvature> curvatures;
  std::vector<float> spacing;  ///< The root of the area that each point stands for, mm.
  std::vector<std::uint32_t>
      patches;                 ///< Only when the sides of the normals are a guess; see orient_normals.
  double noise = 0;            ///< Standard deviation across the surface, mm.
  double typical_spacing = 0;  ///< The median of `spacing`.

  [[nodiscard]] std::size_t size() const { return points.size(); }
  [[nodiscard]] Vector3 position(std::size_t i) const { return origin + points[i].cast<double>(); }
  [[nodiscard]] Vector3 normal(std::size_t i) const { return normals[i].cast<double>(); }
};

/// Drops the stray points and islands of a welded mesh or cloud, and estimates its noise, normals and
/// curvatures. `kept`, if given, receives the index in `mesh` of each point of the result.
[[nodiscard]] PreparedScan prepare_scan(Mesh mesh, std::vector<std::uint32_t>* kept = nullptr);

void move_scan(const Pose& pose, PreparedScan& scan);

[[nodiscard]] PreparedScan pick_points(const PreparedScan& scan, std::span<const std::uint32_t> indices);

/// The sides of the normals then count as known. The order is no longer Morton's.
void append_scan(const PreparedScan& more, PreparedScan& scan);
[[nodiscard]] PreparedScan in_morton_order(const PreparedScan& scan);

/// Turns one point's normal to the other side.
void flip_side(PreparedScan& scan, std::size_t i);

}  // namespace twinfleet::inline mesh
