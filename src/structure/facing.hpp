#pragma once

#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// What the other part covers of one triangle.
struct FacingPatch {
  Vector3 point;
  Vector3 normal;
  double area;
  double gap;  ///< Its mean; negative in the material.
  double sag;  ///< Of both surfaces.
};

/// A place where a triangle of one part goes into the other.
struct Crossing {
  double strength;  ///< The lesser of how far each reaches behind the other's plane.
  Vector3 point;
  std::array<Vector3, 2> inwards;  ///< The deepest corner of each triangle.
};

struct Facing {
  std::vector<FacingPatch> patches{};  ///< On the first part.
  double area = 0;
  double wider_area = 0;              ///< With twice the gap.
  double most_sag = 0;                ///< Of a pair of triangles that face or cross.
  Box near{};                         ///< Around all of the first part that is near the other.
  std::vector<Crossing> crossings{};  ///< The few strongest.
};

/// Where two surfaces face each other, no more than `gap` apart and no more than `depth` within each other.
/// The sag of curved faces adds to both. Triangles are clipped, so the area does not depend on their size. Of
/// a large contact only some are, if that gives the area to half a percent.
[[nodiscard]] Facing facing_of(const Body& a, const Body& b, double gap, double depth);

/// A point of a piece of `a` that lies in the material of `b`, given that their surfaces do not meet.
[[nodiscard]] std::optional<Vector3> buried_point(const Body& a, const Body& b);

/// How far the deepest point of either surface lies in the other part. It is searched for from `starts` on
/// `a`, from the facing and from a sample; a depth under `trivial` is not followed to its peak.
[[nodiscard]] double penetration_of(const Body& a, const Body& b, const Facing& facing,
                                    std::span<const Vector3> starts, double trivial);

}  // namespace twinfleet::inline structure
