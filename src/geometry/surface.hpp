#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "geometry/pose.hpp"

namespace twinfleet::inline geometry {

enum class SurfaceType : std::uint8_t { plane, cylinder, cone, sphere, torus, freeform };

[[nodiscard]] std::string_view name_of(SurfaceType type);
[[nodiscard]] std::optional<SurfaceType> surface_type_named(std::string_view name);

/// One of the five primitives, unbounded. A freeform surface has no parameters here.
struct Surface {
  SurfaceType type = SurfaceType::freeform;
  Vector3 point = Vector3::Zero();  ///< The centre, or a point of the plane or the axis.
  Vector3 axis = Vector3::UnitZ();  ///< Unit. A plane's points out of the material; a cone widens along it.
  double radius = 0;                ///< A cone's at `point`; a torus's major one.
  double radius2 = 0;               ///< A torus's minor radius.
  double angle = 0;                 ///< A cone's half-angle.
  double sense = 1;                 ///< -1 where the material is outside, as around a bore.
};

/// Where a point lies against a surface.
struct Foot {
  double distance;  ///< Positive outside the material.
  Vector3 normal;   ///< Unit, out of the material, at the nearest point of the surface.
};

/// Not for freeform surfaces. Always inlined: it is the inner loop of everything.
[[nodiscard, gnu::always_inline]] inline Foot foot_on(const Surface& surface, const Vector3& point) {
  const Vector3 arm = point - surface.point;
  const double along = surface.type == SurfaceType::sphere ? 0 : arm.dot(surface.axis);
  if (surface.type == SurfaceType::plane) return {along, surface.axis};

  const Vector3 radial = arm - along * surface.axis;
  const double reach = radial.norm();
  const Vector3 outward = reach > 0 ? Vector3(radial * (1 / reach)) : surface.axis.unitOrthogonal();
  const double out = reach - surface.radius;
  if (surface.type == SurfaceType::cone) {
    const double cosine = surface.sense * std::cos(surface.angle);
    const double sine = surface.sense * std::sin(surface.angle);
    return {out * cosine - along * sine, cosine * outward - sine * surface.axis};
  }
  if (surface.type == SurfaceType::torus) {
    const double tube = std::sqrt(out * out + along * along);
    const Vector3 normal = tube > 0 ? Vector3((out * outward + along * surface.axis) * (1 / tube)) : outward;
    return {surface.sense * (tube - surface.radius2), surface.sense * normal};
  }
  return {surface.sense * out, surface.sense * outward};
}

[[nodiscard, gnu::always_inline]] inline double signed_distance(const Surface& surface,
                                                                const Vector3& point) {
  return foot_on(surface, point).distance;
}

[[nodiscard]] inline Vector3 project(const Surface& surface, const Vector3& point) {
  const Foot foot = foot_on(surface, point);
  return point - foot.distance * foot.normal;
}

[[nodiscard]] Surface moved(const Pose& pose, Surface surface);

[[nodiscard]] Surface scaled(Surface surface, const Vector3& pivot, double factor);

/// The parallel surface with `distance` more material.
[[nodiscard]] Surface offset(Surface surface, double distance);

/// The same surface, with `point` slid along the plane or the axis to be nearest to `target`.
[[nodiscard]] Surface anchored_near(Surface surface, const Vector3& target);

/// Whether two primitives are one surface with the material on one side, to `tolerance` within `reach` of
/// their points.
[[nodiscard]] bool same_surface(const Surface& a, const Surface& b, double tolerance, double reach);

}  // namespace twinfleet::inline geometry
