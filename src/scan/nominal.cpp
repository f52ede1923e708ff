#include "scan/nominal.hpp"

#include <algorithm>

#include "core/statistics.hpp"

namespace twinfleet::inline scan {

constexpr double reach_share = 0.04;  // Of the part's size. A design that differs more is another part.

Nominal::Nominal(PartModel model)
    : part(std::move(model)),
      centre(part.bounds.center()),
      reach(reach_share * part.size),
      field_(part),
      triangles_(part.mesh.points, part.mesh.triangles) {}

std::optional<FaceFoot> Nominal::foot_at(const Vector3& point,
                                         const std::optional<ClosestPoint>& closest) const {
  constexpr double most_beside = 0.2;  // Of its width: farther out, a tight curve turns away from the face.
  if (!closest) return std::nullopt;
  const std::uint32_t face = part.mesh.faces[closest->triangle];
  const Vector3 normal = part.mesh.normal_at(closest->triangle, closest->weights);
  const Vector3 arm = point - part.mesh.curved_point(closest->triangle, closest->weights);
  const Surface& surface = part.faces[face].surface;
  const double beside = closest->weights.minCoeff() > 0 ? 0 : arm.cross(normal).norm();
  const bool analytic =
      surface.type != SurfaceType::freeform && beside < most_beside * part.faces[face].width;
  const Foot foot = analytic ? foot_on(surface, point) : Foot{arm.dot(normal), normal};
  return FaceFoot{face, foot, beside,
                  beside > 0 ? arm.normalized() : Vector3(std::copysign(1.0, foot.distance) * foot.normal)};
}

std::optional<FaceFoot> Nominal::nearest(const Vector3& point, double radius) const {
  return foot_at(point, triangles_.closest(point, radius));
}

std::optional<FaceFoot> Nominal::nearest_agreeing(const Vector3& point, const Vector3& normal, double radius,
                                                  double least_dot) const {
  const auto agrees = [&mesh = part.mesh, direction = Vector3f(normal.cast<float>()),
                       least = static_cast<float>(least_dot)](std::uint32_t triangle) {
    return mesh.faces_towards(triangle, direction, least);
  };
  return foot_at(point, triangles_.closest(point, radius, std::cref(agrees)));
}

std::optional<FaceFoot> Nominal::nearest_facing(const Vector3& point, const Vector3& normal, double least_dot,
                                                double noise) const {
  if (std::optional<FaceFoot> on = part.is_cloud ? nearest(point, noise) : std::nullopt) return on;
  return nearest_agreeing(point, normal, reach, least_dot);
}

std::optional<FaceFoot> Nominal::nearest_on(std::uint32_t face, const Vector3& point, double radius) const {
  const auto on_face = [&](std::uint32_t triangle) { return part.mesh.faces[triangle] == face; };
  return foot_at(point, triangles_.closest(point, radius, on_face));
}

bool Nominal::is_well_inside(std::uint32_t face, const Vector3& point, double margin) const {
  const auto is_ours = [&](std::uint32_t triangle) {
    return part.faces[part.mesh.faces[triangle]].group == part.faces[face].group;
  };
  const std::optional<ClosestPoint> foot = triangles_.closest(point, reach, is_ours);
  // The far side of a thin wall is near, and is no border.
  const auto borders = [&](std::uint32_t triangle) {
    const std::vector<std::uint32_t>& around = part.faces[part.mesh.faces[foot.value().triangle]].neighbours;
    return !is_ours(triangle) && std::ranges::binary_search(around, part.mesh.faces[triangle]);
  };
  return foot && !triangles_.closest(foot->point, margin, borders);
}

double Nominal::deviation(std::uint32_t face, const Vector3& point) const {
  constexpr double first_radius = 0.05;  // Of the reach: a narrow search comes before the wide one.
  const Surface& surface = part.faces[face].surface;
  if (surface.type != SurfaceType::freeform) return signed_distance(surface, point);
  for (const double radius : {first_radius * reach, 3 * reach}) {
    if (const std::optional<FaceFoot> found = nearest_on(face, point, radius)) return found->foot.distance;
  }
  return unknown;
}

}  // namespace twinfleet::inline scan
