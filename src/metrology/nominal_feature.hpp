#pragma once

#include <optional>

#include "core/statistics.hpp"
#include "model/part_model.hpp"

// Where a face ends, in terms of the faces around it, so that its ends move when those do.
namespace twinfleet::inline metrology {

/// A neighbouring face or, with none, the plane through the corner that has this normal.
struct Wall {
  std::uint32_t face = no_index;
  Vector3 normal = Vector3::Zero();
};

/// Where a plane meets two walls, or an axis meets the first.
struct Corner {
  Vector3 point;
  std::array<Wall, 2> walls{};
  bool on_curve = false;  ///< It only samples a curved edge.
  /// An axis that no plane ends may end where its face is as wide as a coaxial one, or else as this radius.
  std::uint32_t round_face = no_index;
  double radius = unknown;

  [[nodiscard]] bool on_plane() const { return walls[0].face != no_index; }
  /// Of an end of an axis. One that does not follow the made faces stays at its designed height.
  [[nodiscard]] bool follows() const { return on_plane() || round_face != no_index || !std::isnan(radius); }
};

/// A circle that bounds a plane.
struct Circle {
  Vector3 centre;
  double radius;
  std::uint32_t face;  ///< The cylinder or cone that it lies on, if any.
};

/// A face as designed, together with its neighbours on the same surface.
struct NominalFeature {
  std::uint32_t face;
  Surface surface;                   ///< Its `point` is the centroid of a plane, or the middle of an axis.
  std::vector<Corner> corners{};     ///< The convex hull of a plane; the two ends of an axis.
  std::optional<Circle> rim{};       ///< If that hull is a circle.
  Matrix3 spread = Matrix3::Zero();  ///< The covariance of its area.
};

[[nodiscard]] NominalFeature nominal_feature_of(const PartModel& part, std::uint32_t face);

/// The loops around a planar face, which lies to the left of each edge as seen from outside.
struct Outline {
  std::vector<Corner> corners;
  std::vector<std::uint32_t> next;
  std::vector<Wall> walls;  ///< Along the edge from each corner to the next.
};

[[nodiscard]] Outline outline_of(const PartModel& part, std::uint32_t face);

[[nodiscard]] constexpr bool has_axis(SurfaceType type) {
  return type == SurfaceType::cylinder || type == SurfaceType::cone;
}

/// Directions within a milliradian count as parallel or square.
constexpr double least_angle = 1e-3;

[[nodiscard]] inline bool parallel(const Vector3& a, const Vector3& b) {
  return a.cross(b).norm() < least_angle;
}

[[nodiscard]] inline bool is_flat(const NominalFeature& nominal) {
  return nominal.surface.type == SurfaceType::plane;
}

/// Whether two surfaces are the sides of a slot or a wall.
[[nodiscard]] inline bool opposed(const Surface& a, const Surface& b) {
  return a.type == SurfaceType::plane && b.type == SurfaceType::plane && parallel(a.axis, b.axis) &&
         a.axis.dot(b.axis) < 0;
}

}  // namespace twinfleet::inline metrology
