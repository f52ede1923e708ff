#include "cad/edit/curves.hpp"

#include <Geom_Circle.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_Line.hxx>
#include <algorithm>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {
namespace {

/// A circle is one with equal radii.
struct Ellipse {
  Vector3 centre;
  Vector3 normal;
  Vector3 major;  ///< Unit.
  Vector2 radii;

  [[nodiscard]] Vector3 nearest(const Vector3& point) const {
    const Vector3 minor = normal.cross(major);
    const Vector2 local((point - centre).dot(major), (point - centre).dot(minor));
    const Vector2 on = local / local.cwiseQuotient(radii).norm();
    return centre + on.x() * major + on.y() * minor;
  }
};

Ellipse circle_through(const Vector3& a, const Vector3& b, const Vector3& c) {
  const Vector3 u = b - a;
  const Vector3 v = c - a;
  const Vector3 normal = u.cross(v);
  const Vector3 arm = (u.squaredNorm() * v - v.squaredNorm() * u).cross(normal) / (2 * normal.squaredNorm());
  return {a + arm, normal.normalized(), -arm.normalized(), Vector2::Constant(arm.norm())};
}

/// The section of a cylinder or a cone by a plane. Its radii are not finite unless that is an ellipse.
Ellipse section_of(const Surface& surface, const Vector3& origin, const Vector3& normal) {
  const Vector3 minor = normal.cross(surface.axis).normalized();
  const Vector3 major = minor.cross(normal);
  // Along the major axis, from `base`, the squared distance from the axis less the squared radius is
  // quadratic.
  const Vector3 base = origin - (origin - surface.point).dot(minor) * minor;
  const Surface local = anchored_near(surface, base);
  const double rise = major.dot(surface.axis);
  const double widening = rise * std::tan(surface.angle);
  const double a = 1 - square(rise) - square(widening);
  const double b = (base - local.point).dot(major) - local.radius * widening;
  const double depth = square(b) / a + square(local.radius) - (base - local.point).squaredNorm();
  return {base - b / a * major, normal, major, {std::sqrt(depth / a), a > 0 ? std::sqrt(depth) : NAN}};
}

}  // namespace

Handle(Geom_Curve) exact_curve(std::span<const Vector3> points, bool closed,
                               const std::array<Surface, 2>& faces, const CurveTest& test) {
  constexpr double most_radius = 1e4;   // Times its length: readers lose precision on a vast conic.
  constexpr double ring_opening = 0.2;  // Of its length: ends that are closer fix a circle poorly.
  const Vector3& first = points.front();
  const Vector3 direction = (points.back() - first).normalized();
  const auto on_line = [&](const Vector3& p) {
    return test(first + (p - first).dot(direction) * direction, p);
  };
  if (!closed && std::ranges::all_of(points, on_line))
    return new Geom_Line(to_point(first), to_direction(direction));

  double length = 0;
  for (std::size_t k = 1; k < points.size(); ++k) length += (points[k] - points[k - 1]).norm();
  const auto passes = [&](const Ellipse& ellipse) {
    return ellipse.radii.x() < most_radius * length && ellipse.radii.x() < 200 * ellipse.radii.y() &&
           std::ranges::all_of(points, [&](const Vector3& p) { return test(ellipse.nearest(p), p); });
  };
  const auto axes_of = [](const Ellipse& ellipse) {
    return gp_Ax2(to_point(ellipse.centre), to_direction(ellipse.normal), to_direction(ellipse.major));
  };
  const std::size_t count = points.size();
  const bool ring = closed || (points.back() - first).norm() < ring_opening * length;
  const Ellipse circle = ring ? circle_through(first, points[count / 3], points[2 * count / 3])
                              : circle_through(first, points[count / 2], points.back());
  if (passes(circle)) return new Geom_Circle(axes_of(circle), circle.radii.x());

  Surface plane{.point = first, .axis = circle.normal};
  for (const Surface& face : faces) {
    if (face.type == SurfaceType::plane) plane = face;
  }
  const Vector3 normal = std::copysign(1.0, plane.axis.dot(circle.normal)) * plane.axis;
  for (const Surface& face : faces) {
    if (face.type != SurfaceType::cylinder && face.type != SurfaceType::cone) continue;
    const Ellipse ellipse =
        section_of(face, project({SurfaceType::plane, plane.point, normal}, first), normal);
    if (ellipse.radii.x() >= ellipse.radii.y() && passes(ellipse)) {
      return new Geom_Ellipse(axes_of(ellipse), ellipse.radii.x(), ellipse.radii.y());
    }
  }
  return nullptr;
}

}  // namespace twinfleet::inline cad
