#include "geometry/surface.hpp"

namespace twinfleet::inline geometry {
namespace {

constexpr std::array<std::string_view, 6> surface_type_names{"plane",  "cylinder", "cone",
                                                             "sphere", "torus",    "freeform"};

}  // namespace

std::string_view name_of(SurfaceType type) { return surface_type_names.at(static_cast<std::size_t>(type)); }

std::optional<SurfaceType> surface_type_named(std::string_view name) {
  for (std::size_t k = 0; k < surface_type_names.size(); ++k) {
    if (surface_type_names[k] == name) return static_cast<SurfaceType>(k);
  }
  return std::nullopt;
}

Surface moved(const Pose& pose, Surface surface) {
  surface.point = pose * surface.point;
  surface.axis = pose.rotation * surface.axis;
  return surface;
}

Surface scaled(Surface surface, const Vector3& pivot, double factor) {
  surface.point = pivot + factor * (surface.point - pivot);
  surface.radius *= factor;
  surface.radius2 *= factor;
  return surface;
}

Surface offset(Surface surface, double distance) {
  switch (surface.type) {
    case SurfaceType::plane: surface.point += distance * surface.axis; break;
    case SurfaceType::torus: surface.radius2 += surface.sense * distance; break;
    case SurfaceType::freeform: break;
    default: surface.radius += surface.sense * distance / std::cos(surface.angle);
  }
  return surface;
}

Surface anchored_near(Surface surface, const Vector3& target) {
  const double along = (target - surface.point).dot(surface.axis);
  if (surface.type == SurfaceType::plane) {
    surface.point = target - along * surface.axis;
  } else if (surface.type == SurfaceType::cylinder || surface.type == SurfaceType::cone) {
    surface.point += along * surface.axis;
    surface.radius += along * std::tan(surface.angle);
  }
  return surface;
}

bool same_surface(const Surface& a, const Surface& b, double tolerance, double reach) {
  if (a.type != b.type || a.type == SurfaceType::freeform || a.sense != b.sense) return false;
  const Surface other = anchored_near(b, a.point);
  const bool directed = a.type == SurfaceType::plane || a.type == SurfaceType::cone;
  double turn = directed ? (a.axis - b.axis).norm() : a.axis.cross(b.axis).norm();
  if (a.type == SurfaceType::sphere) turn = 0;
  return (other.point - a.point).norm() <= tolerance && turn * reach <= tolerance &&
         std::abs(other.radius - a.radius) <= tolerance && std::abs(b.radius2 - a.radius2) <= tolerance &&
         std::abs(b.angle - a.angle) * reach <= tolerance;
}

}  // namespace twinfleet::inline geometry
