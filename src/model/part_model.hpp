#pragma once

#include <string>

#include "geometry/pose.hpp"
#include "geometry/surface.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline model {

/// A closed mesh whose triangles each know their face. Faces share the points of their common edges.
struct Tessellation {
  std::vector<Vector3> points;
  std::vector<Triangle> triangles;
  std::vector<std::uint32_t> faces;              ///< For each triangle, its face's index.
  std::vector<std::array<Vector3f, 3>> normals;  ///< The face's true outward normal at each corner.

  [[nodiscard]] Vector3 normal_at(std::size_t triangle, const Vector3& weights) const;
  /// Whether the normal at any corner has at least this dot product with `direction`.
  [[nodiscard]] bool faces_towards(std::size_t triangle, const Vector3f& direction, float least_dot) const {
    const auto& n = normals[triangle];
    return std::max(n[0].dot(direction), std::max(n[1].dot(direction), n[2].dot(direction))) > least_dot;
  }
  /// The point lifted from the flat triangle onto the curved surface that the corner normals imply.
  [[nodiscard]] Vector3 curved_point(std::size_t triangle, const Vector3& weights) const;
};

/// A face's number is its index plus one.
struct PartFace {
  std::string name;
  Surface surface;  ///< Anchored near the centroid.
  double area = 0;
  Vector3 centroid = Vector3::Zero();
  Box bounds{};
  double width = 0;  ///< Twice the area over the perimeter: a strip's width, a disc's radius.
  std::vector<std::uint32_t> neighbours{};  ///< Faces that share an edge with it, ascending.
  std::uint32_t group = 0;  ///< The lowest of the faces that are one feature with it: its neighbours on the
                            ///< same surface, or the other lands of its cylinder.
};

/// A piece of the border between two faces. Seen from outside, `left` is on the left from `from` to `to`.
struct EdgeSegment {
  std::uint32_t from;
  std::uint32_t to;
  std::uint32_t left;
  std::uint32_t right;
  Vector3 left_normal;  ///< At the middle.
  Vector3 right_normal;

  /// Whether the faces meet without a crease.
  [[nodiscard]] bool smooth() const { return left_normal.dot(right_normal) > 0.999; }
};

/// A design, in millimetres, with no CAD kernel in it.
struct PartModel {
  std::vector<PartFace> faces;
  Tessellation mesh;
  std::vector<EdgeSegment> edges;
  Box bounds;
  double area = 0;
  /// The length that tolerances scale with: the box's diagonal or, for slender parts, the root of the area.
  double size = 0;
  double wall = 0;        ///< Its mean thickness: twice the volume over the area.
  bool is_mesh = false;   ///< It came as a mesh or a cloud, and is one freeform face.
  bool is_cloud = false;  ///< Its triangles are then scraps, one for each point.
  bool is_closed = true;  ///< A mesh may be open.
};

/// Whether the part's mean wall is so thin that a scan may miss its rims, or take one side for the other.
[[nodiscard]] inline bool is_sheet(const PartModel& part) { return std::abs(part.wall) < 0.03 * part.size; }

/// Completes a model from faces that have their name, surface, area and centroid.
[[nodiscard]] PartModel make_part_model(std::vector<PartFace> faces, Tessellation mesh);

/// With directions that are an axis of the frame but for rounding made exactly that.
[[nodiscard]] PartModel moved(const Pose& pose, const PartModel& part);

/// For each side `3 * triangle + k`, from corner k to the next, the side that runs back, or `no_index`.
[[nodiscard]] std::vector<std::uint32_t> opposite_sides(std::span<const Triangle> triangles);

[[nodiscard]] inline TwistFrame frame_of_part(const PartModel& part) {
  return {part.bounds.center(), part.size / 2};
}

}  // namespace twinfleet::inline model
