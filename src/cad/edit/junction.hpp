#pragma once

#include <span>
#include <vector>

#include "geometry/surface.hpp"

namespace twinfleet::inline cad {

constexpr double horn_overlap = 1e-5;  ///< mm. A torus whose radii differ by less just reaches its axis.

/// Two primitives that meet at a fixed angle, usually none.
struct FaceTouch {
  std::uint32_t a;
  std::uint32_t b;
  Vector3 along;      ///< The angle is taken about this direction.
  double lever;       ///< mm. It makes the angle a length.
  double sense = 1;   ///< -1 where their normals oppose, as at a knife edge.
  double angle = 0;   ///< As `angle_at` gives it.
  bool held = false;  ///< They cross, and would meet without it.

  /// The direction in which the angle opens.
  [[nodiscard]] Vector3 across(const Vector3& normal_a) const { return normal_a.cross(along).normalized(); }
  [[nodiscard]] double angle_at(std::span<const Surface> surfaces, const Vector3& point) const;
};

/// What a point of an edge, or a vertex, must lie on. Primitives are named by their face group.
struct Junction {
  std::vector<std::uint32_t> on{};
  std::vector<std::uint32_t> poles{};  ///< It is the tip of these cones or tori.
  std::vector<FaceTouch> touches{};
  /// How far from each of `on` it was designed, if there are touches: closing such a gap would slide it far.
  std::vector<double> offsets{};
};

/// A point put on a junction.
struct Settled {
  Vector3 point;
  double gap;        ///< Its distance from the farthest primitive.
  Matrix3 firmness;  ///< Small in the directions in which it could still slide.

  /// Whether sliding can bring it onto a plane with this normal.
  [[nodiscard]] bool can_slide(const Vector3& normal) const;
};

/// The nearest point to `start` that is on the junction and on `guides`, or as nearly so as can be.
[[nodiscard]] Settled settle(const Junction& junction, std::span<const Surface> surfaces,
                             const Vector3& start, std::span<const Surface> guides = {});

/// The distance of a point from the farthest primitive of these groups.
[[nodiscard]] double gap_from(std::span<const Surface> surfaces, std::span<const std::uint32_t> groups,
                              const Vector3& point);

/// The tip of a cone, or the tip of a torus that reaches its axis which is nearer to `near`.
[[nodiscard]] Vector3 pole_of(const Surface& surface, const Vector3& near);

/// Where a point near one primitive goes when that becomes another.
[[nodiscard]] Vector3 carried(const Surface& from, const Surface& to, const Vector3& point);

/// Its least radius of curvature, roughly; infinite for a plane.
[[nodiscard]] double bend_radius(const Surface& surface);

}  // namespace twinfleet::inline cad
