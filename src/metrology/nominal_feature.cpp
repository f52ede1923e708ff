#include "metrology/nominal_feature.hpp"

#include <algorithm>
#include <map>

#include "geometry/polygon.hpp"

namespace twinfleet::inline metrology {
namespace {

/// Surfaces that meet at less than about 15 degrees do not say where.
constexpr double least_sine = 0.25;

struct BorderSegment {
  std::uint32_t from;
  std::uint32_t to;
  std::uint32_t beyond;
};

std::vector<BorderSegment> border_of(const PartModel& part, std::uint32_t face) {
  const auto ours = [&](std::uint32_t f) { return part.faces[f].group == part.faces[face].group; };
  std::vector<BorderSegment> border;
  for (const EdgeSegment& edge : part.edges) {
    if (ours(edge.left) && !ours(edge.right))
      border.push_back({edge.from, edge.to, part.faces[edge.right].group});
    if (ours(edge.right) && !ours(edge.left))
      border.push_back({edge.to, edge.from, part.faces[edge.left].group});
  }
  return border;
}

Wall wall_beyond(const PartModel& part, const BorderSegment& segment, const Vector3& normal,
                 const Vector3& at) {
  const Surface& surface = part.faces[segment.beyond].surface;
  if (surface.type != SurfaceType::torus && surface.type != SurfaceType::freeform) {
    const Vector3 outward = foot_on(surface, at).normal;
    if (outward.cross(normal).norm() > least_sine) return {segment.beyond, outward};
  }
  const Vector3 along = part.mesh.points[segment.to] - part.mesh.points[segment.from];
  return {no_index, tidied(Vector3(along.cross(normal).normalized()))};
}

Corner corner_between(const PartModel& part, const BorderSegment& before, const BorderSegment& after,
                      const Surface& plane) {
  const Vector3 point = project(plane, part.mesh.points[after.from]);
  Corner corner{point,
                {wall_beyond(part, before, plane.axis, point), wall_beyond(part, after, plane.axis, point)},
                before.beyond == after.beyond};
  const Vector3 along = corner.walls[0].normal.cross(plane.axis).normalized();
  if (corner.on_curve || std::abs(along.dot(corner.walls[1].normal)) < least_sine)
    corner.walls[1] = {no_index, tidied(along)};
  return corner;
}

/// A regular polygon is not a circle: its corners are not samples.
std::optional<Circle> circle_through(const PartModel& part, const NominalFeature& nominal) {
  const std::vector<Corner>& corners = nominal.corners;
  if (2 * std::ranges::count(corners, true, &Corner::on_curve) <
      std::max<std::ptrdiff_t>(std::ssize(corners), 8))
    return std::nullopt;
  const Vector3& first = corners.front().point;
  const Vector3 a = corners[corners.size() / 3].point - first;
  const Vector3 b = corners[2 * corners.size() / 3].point - first;
  const Vector3 normal = a.cross(b);
  const Vector3 centre =
      first + (a.squaredNorm() * b - b.squaredNorm() * a).cross(normal) / (2 * normal.squaredNorm());
  Circle circle{centre, (first - centre).norm(), corners.front().walls[0].face};
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const Vector3& point = corners[k].point;
    if (std::abs((point - centre).norm() - circle.radius) > 1e-4 * circle.radius ||
        (point - corners[(k + 1) % corners.size()].point).norm() > 0.6 * circle.radius)
      return std::nullopt;
  }
  if (circle.face != no_index && !has_axis(part.faces[circle.face].surface.type)) circle.face = no_index;
  return circle;
}

/// Round faces whose slopes differ by less do not say where they meet.
constexpr double least_slope = 0.1;

/// How far along the axis of `own` a coaxial face is as wide; `unknown` if that says too little.
double meeting_of(const Surface& own, const Surface& other) {
  const Vector3 arm = own.point - other.point;
  const double slope = std::tan(own.angle) - std::tan(other.angle) * own.axis.dot(other.axis);
  if (!has_axis(other.type) || !parallel(own.axis, other.axis) || arm.cross(own.axis).norm() > 1e-3 ||
      std::abs(slope) < least_slope)
    return unknown;
  return (other.radius + std::tan(other.angle) * arm.dot(other.axis) - own.radius) / slope;
}

/// On the face that ends this one there, if one does.
Corner end_of_axis(const PartModel& part, const Surface& surface, std::span<const BorderSegment> border,
                   double end) {
  Corner corner{surface.point + end * surface.axis, {Wall{no_index, surface.axis}}};
  for (const BorderSegment& segment : border) {
    const double along = (part.mesh.points[segment.from] - surface.point).dot(surface.axis);
    if (std::abs(along - end) > 1e-6 * part.size) continue;
    const Surface& beyond = part.faces[segment.beyond].surface;
    if (const double slant = beyond.axis.dot(surface.axis);
        beyond.type == SurfaceType::plane && std::abs(slant) >= 0.5) {
      corner = {surface.point - signed_distance(beyond, surface.point) / slant * surface.axis,
                {Wall{segment.beyond, beyond.axis}}};
    } else if (const double meeting = meeting_of(surface, beyond);
               std::abs(meeting - end) < 1e-3 * part.size && !corner.on_plane()) {
      corner.point = surface.point + meeting * surface.axis;
      corner.round_face = segment.beyond;
    }
  }
  if (!corner.follows() && std::tan(surface.angle) >= least_slope)
    corner.radius = surface.radius + end * std::tan(surface.angle);
  return corner;
}

}  // namespace

Outline outline_of(const PartModel& part, std::uint32_t face) {
  const Surface& plane = part.faces[face].surface;
  const std::vector<BorderSegment> border = border_of(part, face);
  std::multimap<std::uint32_t, BorderSegment> leaving;
  for (const BorderSegment& segment : border) leaving.emplace(segment.from, segment);
  const auto direction = [&](const BorderSegment& segment) {
    return (part.mesh.points[segment.to] - part.mesh.points[segment.from]).normalized();
  };
  Outline outline;
  while (!leaving.empty()) {
    std::vector<BorderSegment> loop;
    for (auto next = leaving.begin(); next != leaving.end(); next = leaving.find(loop.back().to)) {
      loop.push_back(next->second);
      leaving.erase(next);
    }
    const auto first = static_cast<std::uint32_t>(outline.corners.size());
    for (std::size_t k = 0; k < loop.size(); ++k) {
      const BorderSegment& before = loop[(k + loop.size() - 1) % loop.size()];
      if (before.beyond == loop[k].beyond && (direction(before) - direction(loop[k])).norm() < 1e-6) continue;
      outline.corners.push_back(corner_between(part, before, loop[k], plane));
      outline.walls.push_back(wall_beyond(part, loop[k], plane.axis, outline.corners.back().point));
      outline.next.push_back(static_cast<std::uint32_t>(outline.corners.size()));
    }
    if (outline.next.size() > first) outline.next.back() = first;
  }
  return outline;
}

NominalFeature nominal_feature_of(const PartModel& part, std::uint32_t face) {
  NominalFeature nominal{part.faces[face].group, part.faces[part.faces[face].group].surface};
  const auto ours = [&](std::uint32_t f) { return part.faces[f].group == nominal.face; };
  double area = 0;
  Vector3 shift = Vector3::Zero();
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    if (!ours(f)) continue;
    area += part.faces[f].area;
    shift += part.faces[f].area * (part.faces[f].centroid - part.faces[face].centroid);
  }
  const Vector3 centroid = part.faces[face].centroid + shift / area;
  Surface& surface = nominal.surface = anchored_near(nominal.surface, centroid);

  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
    if (!ours(part.mesh.faces[t])) continue;
    const Triangle& triangle = part.mesh.triangles[t];
    Matrix3 arms;
    for (int k = 0; k < 3; ++k) arms.col(k) = part.mesh.points[triangle[k]] - centroid;
    const Vector3 sum = arms.rowwise().sum();
    nominal.spread += area_normal(part.mesh.points, triangle).norm() / (24 * area) *
                      (arms * arms.transpose() + sum * sum.transpose());
    low = std::min(low, (arms.transpose() * surface.axis).minCoeff());
    high = std::max(high, (arms.transpose() * surface.axis).maxCoeff());
  }

  if (surface.type == SurfaceType::plane) {
    const Outline outline = outline_of(part, face);
    const Matrix3 frame = frame_about(surface.axis);
    std::vector<Vector2> flat;
    for (const Corner& corner : outline.corners)
      flat.emplace_back((frame * (corner.point - centroid)).head<2>());
    for (const std::uint32_t k : convex_hull(flat, 1e-7 * part.size))
      nominal.corners.push_back(outline.corners[k]);
    nominal.rim = circle_through(part, nominal);
  } else if (has_axis(surface.type) && low < high) {
    const std::vector<BorderSegment> border = border_of(part, face);
    nominal.corners = {end_of_axis(part, surface, border, low), end_of_axis(part, surface, border, high)};
    surface = anchored_near(surface, (nominal.corners[0].point + nominal.corners[1].point) / 2);
  }
  return nominal;
}

}  // namespace twinfleet::inline metrology
