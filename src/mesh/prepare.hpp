#pragma once

#include "geometry/pose.hpp"
#include "mesh/curvature.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// A small closed surface within the bounds of a scan.
struct Enclosure {
  Vector3 centre;
  double volume;  ///< mm³.
};

[[nodiscard]] double volume_of(std::span<const Enclosure> enclosures);

/// What a file shows of how its surface was made.
struct ScanTraits {
  double line_pitch = 0;   ///< mm between the lines of a line scanner; 0 for any other scan.
  bool is_closed = false;  ///< A mesh with next to no open border.
  /// Of a thinned mesh whose triangles were covered with points: how many there are for each vertex.
  double points_per_vertex = 0;
  std::vector<Vector3> fills{};    ///< Points that software made up, and that were taken out.
  double filled_area = 0;          ///< mm².
  bool fills_are_blended = false;  ///< They run into the measured surface, with no border that shows.
  bool may_hide_fills = false;  ///< Thinning or smoothing has left no trace of which triangles were made up.
  std::vector<Enclosure> enclosures{};  ///< These were taken out too.

  [[nodiscard]] bool is_thinned() const { return points_per_vertex > 0; }
};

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
  ScanTraits traits{};

  /// mm: anything narrower may lie between its points.
  [[nodiscard]] double resolution() const { return std::max(typical_spacing, traits.line_pitch); }

  [[nodiscard]] std::size_t size() const { return points.size(); }
  [[nodiscard]] Vector3 position(std::size_t i) const { return origin + points[i].cast<double>(); }
  [[nodiscard]] Vector3 normal(std::size_t i) const { return normals[i].cast<double>(); }
};

/// Drops the stray points and islands of a welded mesh or cloud, and estimates its noise, normals and
/// curvatures. `kept`, if given, receives the index in `mesh` of each point of the result.
[[nodiscard]] PreparedScan prepare_scan(Mesh mesh, std::vector<std::uint32_t>* kept = nullptr);

/// The same for a scan that is to be measured. It also takes out the patches with which software has closed
/// holes, and closed surfaces of under `largest_pore` mm², and covers a thinned mesh with points.
[[nodiscard]] PreparedScan prepare_export(Mesh mesh, double largest_pore);

void move_scan(const Pose& pose, PreparedScan& scan);

[[nodiscard]] PreparedScan pick_points(const PreparedScan& scan, std::span<const std::uint32_t> indices);

/// The sides of the normals then count as known. The order is no longer Morton's.
void append_scan(const PreparedScan& more, PreparedScan& scan);
[[nodiscard]] PreparedScan in_morton_order(const PreparedScan& scan);

/// Turns one point's normal to the other side.
void flip_side(PreparedScan& scan, std::size_t i);

}  // namespace twinfleet::inline mesh
