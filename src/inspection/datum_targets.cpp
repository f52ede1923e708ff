#include "inspection/datum_targets.hpp"

#include <fmt/format.h>

#include "mesh/triangle_index.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline inspection {

std::pair<std::uint32_t, DatumTargetRule> locate_datum_target(const PartModel& part, Area area,
                                                              std::uint32_t named) {
  // A drawing rounds its coordinates, and the design's triangles are chords.
  const double slack = 0.05 + 1e-3 * part.size;
  const Tessellation& mesh = part.mesh;
  const auto nearest_to = [&](const Vector3& point, std::uint32_t face) {
    ClosestPoint nearest{0, point, {}, HUGE_VAL};
    for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
      if (face != no_index && part.faces[mesh.faces[t]].group != part.faces[face].group) continue;
      const auto corner = [&](int k) -> const Vector3& { return mesh.points[mesh.triangles[t][k]]; };
      const Vector3 weights = closest_weights(point, corner(0), corner(1), corner(2));
      const Vector3 foot = weights[0] * corner(0) + weights[1] * corner(1) + weights[2] * corner(2);
      if ((foot - point).norm() < nearest.distance) nearest = {t, foot, weights, (foot - point).norm()};
    }
    return nearest;
  };
  require_measurable(area.shape != Area::Shape::between, "a target is a point, a disc, a polygon or a line",
                     "Give `at`, `corners` or `line`.");
  // The middle of an area may lie over a hole, or under a curved face.
  const ClosestPoint middle = nearest_to(area.middle(), named);
  const std::uint32_t face = mesh.faces[middle.triangle];
  const double off =
      std::min(middle.distance - area.size() / 2, nearest_to(area.points.front(), face).distance);
  require_measurable(off <= slack,
                     fmt::format("a target lies {:.3f} mm off face {}", middle.distance, face + 1),
                     "Give a point of the design's surface, in the CAD frame.");
  const Surface& surface = part.faces[face].surface;
  Surface tangent{SurfaceType::plane, mesh.curved_point(middle.triangle, middle.weights),
                  mesh.normal_at(middle.triangle, middle.weights)};
  if (surface.type != SurfaceType::freeform) {
    tangent.point = project(surface, surface.type == SurfaceType::plane ? area.middle() : middle.point);
    tangent.axis = foot_on(surface, tangent.point).normal;
  }
  if (area.shape == Area::Shape::disc) area.points = {tangent.point};
  return {face, {std::move(area), tangent}};
}

}  // namespace twinfleet::inline inspection
