#include "metrology/feature.hpp"

namespace twinfleet::inline metrology {
namespace {

/// A normal, and how far along it the plane lies from a corner.
struct NearPlane {
  Vec normal;
  Real reach;
};

NearPlane near_plane(const Vec& point, const Vec& normal, const Vec& corner) {
  const Real reach = dot(normal, point - corner);
  return {normal, reach.known() && std::abs(reach.value()) < 1e-12 ? Real() : reach};
}

/// The plane that touches the wall beside the corner.
NearPlane tangent_to(const Wall& wall, const Vec& corner, const Elements& elements) {
  if (wall.face == no_index) return {wall.normal, 0};
  const Element element = elements(wall.face);
  if (element.type == SurfaceType::plane) return near_plane(element.point, element.axis, corner);
  const Vec arm = corner - element.point;
  const Vec outward = unit(element.type == SurfaceType::sphere ? arm : across(arm, element.axis));
  return near_plane(element.point + element.radius * outward, outward - element.slope * element.axis, corner);
}

Vec corner_on(const Element& plane, const Corner& corner, const Elements& elements) {
  const NearPlane a = near_plane(plane.point, plane.axis, corner.point);
  const NearPlane b = tangent_to(corner.walls[0], corner.point, elements);
  const NearPlane c = tangent_to(corner.walls[1], corner.point, elements);
  const Vec edge = cross(b.normal, c.normal);
  const Vec shift =
      a.reach * edge + b.reach * cross(c.normal, a.normal) + c.reach * cross(a.normal, b.normal);
  return corner.point + 1 / dot(a.normal, edge) * shift;
}

Rim rim_on(const Element& plane, const Circle& circle, const Vector3& normal, const Elements& elements) {
  if (circle.face == no_index)
    return {piercing(circle.centre, normal, plane.point, plane.axis), normal, circle.radius};
  const Element round = elements(circle.face);
  const Vec centre = piercing(round.point, round.axis, plane.point, plane.axis);
  return {centre, round.axis, round.radius + round.slope * dot(centre - round.point, round.axis)};
}

/// How far from its point an axis ends.
Real end_along(const Element& round, const Corner& corner, const Elements& elements) {
  if (corner.round_face != no_index) {
    const Element other = elements(corner.round_face);
    return (other.radius + other.slope * dot(round.point - other.point, other.axis) - round.radius) /
           (round.slope - other.slope * dot(round.axis, other.axis));
  }
  if (!std::isnan(corner.radius)) return (corner.radius - round.radius) / round.slope;
  const NearPlane end = tangent_to(corner.walls[0], corner.point, elements);
  return (end.reach + dot(end.normal, corner.point - round.point)) / dot(end.normal, round.axis);
}

}  // namespace

Element element_of(const Surface& surface) {
  return {surface.type,   surface.sense,   surface.point,          surface.axis,
          surface.radius, surface.radius2, std::tan(surface.angle)};
}

Surface surface_of(const Element& element) {
  return {element.type,           element.point.value(),   element.axis.value(),
          element.radius.value(), element.radius2.value(), std::atan(element.slope.value()),
          element.sense};
}

Vec piercing(const Vec& point, const Vec& direction, const Vec& plane_point, const Vec& normal) {
  return point + dot(plane_point - point, normal) / dot(direction, normal) * direction;
}

Feature feature_of(const NominalFeature& nominal, const Elements& elements) {
  const Element element = elements(nominal.face);
  Feature feature{element, element.point, {}, {}};
  if (element.type == SurfaceType::plane) {
    feature.centre = piercing(nominal.surface.point, nominal.surface.axis, element.point, element.axis);
    for (const Corner& corner : nominal.corners)
      feature.points.push_back(corner_on(element, corner, elements));
    if (nominal.rim) feature.rim = rim_on(element, *nominal.rim, nominal.surface.axis, elements);
    return feature;
  }
  for (const Corner& corner : nominal.corners)
    feature.points.push_back(element.point + end_along(element, corner, elements) * element.axis);
  if (feature.points.empty()) {
    feature.points = {element.point};
  } else {
    feature.centre = 0.5 * (feature.points[0] + feature.points[1]);
  }
  return feature;
}

Feature designed_feature(const NominalFeature& nominal, const PartModel& part) {
  return feature_of(nominal, [&](std::uint32_t face) { return element_of(part.faces[face].surface); });
}

Element moved(const Motion& motion, Element element) {
  element.point = motion * element.point;
  element.axis = motion.turn(element.axis);
  return element;
}

Feature moved(const Motion& motion, Feature feature) {
  feature.element = moved(motion, feature.element);
  feature.centre = motion * feature.centre;
  for (Vec& point : feature.points) point = motion * point;
  if (feature.rim)
    feature.rim = {motion * feature.rim->centre, motion.turn(feature.rim->axis), feature.rim->radius};
  return feature;
}

Vec uphill_on_rim(const Feature& plane, const Vec& direction) {
  const Vec& axis = plane.rim.value().axis;
  return direction - dot(direction, axis) / dot(plane.element.axis, axis) * plane.element.axis;
}

std::pair<Real, Vec> lowest_on_rim(const Feature& plane, const Vec& direction) {
  const Rim& rim = plane.rim.value();
  const Vec& normal = plane.element.axis;
  const Vec uphill = uphill_on_rim(plane, direction);
  // A rim that lies level touches everywhere: rounding must not choose a side.
  const Real slope = sqrt(greater(dot(uphill, uphill), 1e-26));
  return {dot(direction, rim.centre) - rim.radius * slope,
          piercing(rim.centre - rim.radius / greater(slope, 1e-9) * uphill, rim.axis, rim.centre, normal)};
}

Real lowest_along(const Feature& feature, const Vec& direction) {
  if (feature.rim) return lowest_on_rim(feature, direction).first;
  Reals heights;
  for (const Vec& point : feature.points) heights.push_back(dot(direction, point));
  return least_of(heights);
}

}  // namespace twinfleet::inline metrology
