#include "cad/edit/junction.hpp"

#include <algorithm>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline cad {
namespace {

struct Linearised {
  NormalEquations<3> equations;
  double gap = 0;
};

Linearised linearise(const Junction& junction, std::span<const Surface> surfaces,
                     std::span<const Surface> guides, const Vector3& point) {
  constexpr double step = 1e-6;          // Of the lever.
  constexpr double touch_weight = 1e-2;  // Light: it only decides what the distances leave open,
  constexpr double held_weight = 1e-4;   // and lighter where the faces would meet without it.
  Linearised result;
  for (std::size_t k = 0; k < junction.on.size(); ++k) {
    const Foot foot = foot_on(surfaces[junction.on[k]], point);
    result.equations.add(foot.normal, foot.distance - (junction.offsets.empty() ? 0 : junction.offsets[k]));
    result.gap = std::max(result.gap, std::abs(foot.distance));
  }
  for (const std::uint32_t group : junction.poles) {
    const Vector3 residual = point - pole_of(surfaces[group], point);
    for (int k = 0; k < 3; ++k) result.equations.add(Vector3::Unit(k), residual[k]);
    result.gap = std::max(result.gap, std::abs(signed_distance(surfaces[group], point)));
  }
  for (const FaceTouch& touch : junction.touches) {
    const Surface& a = surfaces[touch.a];
    const Surface& b = surfaces[touch.b];
    const auto opening = [&](const Vector3& p) {
      return Vector3(foot_on(a, p).normal - touch.sense * foot_on(b, p).normal);
    };
    const Vector3 across = touch.across(foot_on(a, point).normal);
    const Vector3 here = opening(point);
    // The derivative of a normal is symmetric, so one difference gives the whole gradient.
    const Vector3 gradient = (opening(point + step * touch.lever * across) - here) / step;
    result.equations.add(gradient, touch.lever * (here.dot(across) - touch.angle),
                         touch.held ? held_weight : touch_weight);
  }
  for (const Surface& guide : guides) {
    const Foot foot = foot_on(guide, point);
    result.equations.add(foot.normal, foot.distance);
  }
  return result;
}

}  // namespace

double FaceTouch::angle_at(std::span<const Surface> surfaces, const Vector3& point) const {
  const Vector3 normal = foot_on(surfaces[a], point).normal;
  return (normal - sense * foot_on(surfaces[b], point).normal).dot(across(normal));
}

bool Settled::can_slide(const Vector3& normal) const {
  constexpr double loose = 1e-6;
  constexpr double least_freedom = 0.15;  // The part of the normal that lies in loose directions.
  return (loose * (firmness + loose * Matrix3::Identity()).inverse() * normal).norm() > least_freedom;
}

Settled settle(const Junction& junction, std::span<const Surface> surfaces, const Vector3& start,
               std::span<const Surface> guides) {
  constexpr double least_gain = 1e-4;  // Of the cost: a step that promises less is not taken.
  // The floor keeps a point from sliding far to close a gap that is only rounding.
  constexpr double least_damping = 1e-8;
  constexpr double settled_cost = 1e-24;  // mm², at which only rounding is left.
  Vector3 point = start;
  Linearised here = linearise(junction, surfaces, guides, point);
  double damping = least_damping;
  for (int iteration = 0; iteration < 40 && here.equations.cost > settled_cost; ++iteration) {
    const Vector3 step =
        -(here.equations.hessian + damping * Matrix3::Identity()).llt().solve(here.equations.gradient);
    if (-step.dot(here.equations.gradient) <
        least_gain * here.equations.cost * std::min(1.0, least_damping / damping))
      break;
    const Linearised next = linearise(junction, surfaces, guides, point + step);
    if (next.equations.cost < here.equations.cost) {
      point += step;
      here = next;
      damping = std::max(least_damping, damping / 10);
    } else if ((damping *= 20) > 100) {
      break;
    }
  }
  return {point, here.gap, here.equations.hessian};
}

double gap_from(std::span<const Surface> surfaces, std::span<const std::uint32_t> groups,
                const Vector3& point) {
  double gap = 0;
  for (const std::uint32_t group : groups)
    gap = std::max(gap, std::abs(signed_distance(surfaces[group], point)));
  return gap;
}

Vector3 pole_of(const Surface& surface, const Vector3& near) {
  if (surface.type == SurfaceType::cone)
    return surface.point - surface.radius / std::tan(surface.angle) * surface.axis;
  // Where the two radii are all but equal, the root would turn their rounding into micrometres.
  const double overlap = surface.radius2 - surface.radius;
  const double height = overlap > horn_overlap ? std::sqrt(overlap * (surface.radius2 + surface.radius)) : 0;
  return surface.point + std::copysign(height, (near - surface.point).dot(surface.axis)) * surface.axis;
}

Vector3 carried(const Surface& from, const Surface& to, const Vector3& point) {
  constexpr double near_tip = 0.8;          // A ratio of radii: a cone that shrinks more has its tip nearby,
  constexpr double least_cone_angle = 0.3;  // rad, unless it is as slender as this.
  constexpr double on_axis = 1e-9;          // mm. A point this near the axis has no radial direction.
  if (from.type == SurfaceType::plane)
    return point - (signed_distance(to, point) - signed_distance(from, point)) * to.axis;
  Surface target = anchored_near(to, from.point);
  if (from.type == SurfaceType::cone && target.radius < near_tip * from.radius &&
      target.angle > least_cone_angle) {
    // Points near a tip go with it along the axis.
    target = anchored_near(
        target, target.point + (from.radius - target.radius) / std::tan(target.angle) * target.axis);
  }
  const Vector3 arm = point - from.point;
  if (from.type == SurfaceType::sphere) return target.point + arm * (target.radius / from.radius);
  double along = arm.dot(from.axis);
  const Vector3 radial = arm - along * from.axis;
  double reach = radial.norm() - from.radius;
  if (from.type == SurfaceType::torus) {
    along *= target.radius2 / from.radius2;
    reach *= target.radius2 / from.radius2;
  }
  reach += target.radius + along * (std::tan(target.angle) - std::tan(from.angle));
  // The least turn from one axis to the other.
  const Vector3 outward = radial.norm() > on_axis ? radial.normalized() : Vector3::Zero();
  const Vector3 turned =
      outward - outward.dot(target.axis) / (1 + from.axis.dot(target.axis)) * (from.axis + target.axis);
  return target.point + along * target.axis + reach * turned;
}

double bend_radius(const Surface& surface) {
  switch (surface.type) {
    case SurfaceType::plane:
    case SurfaceType::freeform: return HUGE_VAL;
    case SurfaceType::torus: return surface.radius2;
    default: return surface.radius / std::cos(surface.angle);
  }
}

}  // namespace twinfleet::inline cad
