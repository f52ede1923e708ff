#include "cad/pmi/on_part.hpp"

#include <algorithm>

#include "core/sorted.hpp"
#include "core/units.hpp"
#include "mesh/triangle_index.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double mesh_sag = 2e-3;  // The share of the part's size by which its mesh may leave a curved face.
/// Corners that leave no wider gap than this go all round a cylinder.
constexpr double widest_turn = 15 * degree;

bool lies_on_surface(const Surface& surface, const Vector3& point) {
  return surface.type == SurfaceType::freeform || std::abs(signed_distance(surface, point)) < drawn_gap;
}

/// Its length is twice the area.
Vector3 normal_of_outline(const Polyline& outline) {
  Vector3 sum = Vector3::Zero();
  for (std::size_t k = 2; k < outline.size(); ++k)
    sum += (outline[k - 1] - outline[0]).cross(outline[k] - outline[0]);
  return sum;
}

Vector3 mean_of_points(const Polyline& points) {
  Vector3 sum = Vector3::Zero();
  for (const Vector3& point : points) sum += point / static_cast<double>(points.size());
  return sum;
}

std::pair<double, double> reach_along(const Surface& cylinder, const Polyline& points) {
  std::pair reach(HUGE_VAL, -HUGE_VAL);
  for (const Vector3& point : points) {
    const double along = (point - cylinder.point).dot(cylinder.axis);
    reach = {std::min(reach.first, along), std::max(reach.second, along)};
  }
  return reach;
}

bool goes_round(const Surface& cylinder, const Polyline& points) {
  const Vector3 x = cylinder.axis.unitOrthogonal();
  std::vector<double> angles;
  for (const Vector3& point : points)
    angles.push_back(
        std::atan2((point - cylinder.point).dot(cylinder.axis.cross(x)), (point - cylinder.point).dot(x)));
  std::ranges::sort(angles);
  angles.push_back(angles.front() + 360 * degree);
  return std::ranges::adjacent_find(angles, [](double a, double b) { return b - a > widest_turn; }) ==
         angles.end();
}

/// Adds `other` to `area`, if the two are pieces of one.
bool absorb_area(const PartModel& part, PmiArea& area, PmiArea other) {
  const PartFace& face = part.faces[area.faces.front()];
  if (area.shape != other.shape || face.group != part.faces[other.faces.front()].group) return false;
  if (area.shape == PmiArea::Shape::line) {
    if ((area.points.back() - other.points.back()).norm() < drawn_gap) std::ranges::reverse(other.points);
    if ((area.points.back() - other.points.front()).norm() > drawn_gap) return false;
    area.points.pop_back();
  } else {
    if (area.shape != PmiArea::Shape::polygon || face.surface.type != SurfaceType::cylinder) return false;
    const auto [own, others] =
        std::pair(reach_along(face.surface, area.points), reach_along(face.surface, other.points));
    Polyline both = area.points;
    both.insert(both.end(), other.points.begin(), other.points.end());
    if (std::abs(own.first - others.first) + std::abs(own.second - others.second) > drawn_gap ||
        !goes_round(face.surface, both))
      return false;
  }
  area.points.insert(area.points.end(), other.points.begin(), other.points.end());
  area.faces.insert(area.faces.end(), other.faces.begin(), other.faces.end());
  sort_unique(area.faces);
  return true;
}

}  // namespace

std::optional<std::uint32_t> face_at(const PartModel& part, const Vector3& point) {
  const double sag = drawn_gap + mesh_sag * part.size;
  std::vector<bool> possible;
  for (const PartFace& face : part.faces)
    possible.push_back(face.bounds.exteriorDistance(point) < sag && lies_on_surface(face.surface, point));
  std::optional<std::uint32_t> nearest;
  double least = sag;
  for (std::size_t k = 0; k < part.mesh.triangles.size(); ++k) {
    if (!possible[part.mesh.faces[k]]) continue;
    const auto corner = [&](std::size_t c) -> const Vector3& {
      return part.mesh.points[part.mesh.triangles[k][c]];
    };
    const Vector3 weights = closest_weights(point, corner(0), corner(1), corner(2));
    const double distance =
        (weights[0] * corner(0) + weights[1] * corner(1) + weights[2] * corner(2) - point).norm();
    if (distance >= least) continue;
    least = distance;
    nearest = part.mesh.faces[k];
  }
  return nearest;
}

std::vector<PmiEdge> edges_along(const PartModel& part, const Polyline& curve) {
  if (curve.size() < 2) return {};
  const Vector3 middle = curve.size() == 2 ? mean_of_points(curve) : curve[curve.size() / 2];
  const auto holds = [&](const PartFace& face) {
    return face.surface.type != SurfaceType::freeform &&
           face.bounds.exteriorDistance(middle) < drawn_gap + mesh_sag * part.size &&
           std::ranges::all_of(curve,
                               [&](const Vector3& point) { return lies_on_surface(face.surface, point); });
  };
  std::vector<PmiEdge> edges;
  for (std::uint32_t face = 0; face < part.faces.size(); ++face) {
    if (!holds(part.faces[face])) continue;
    for (const std::uint32_t other : part.faces[face].neighbours) {
      if (other > face && part.faces[other].group != part.faces[face].group && holds(part.faces[other]))
        edges.push_back({face, other});
    }
  }
  return edges;
}

Polyline points_on_edge(const PartModel& part, const PmiEdge& edge) {
  std::vector<std::uint32_t> ends;
  for (const EdgeSegment& segment : part.edges) {
    if (std::min(segment.left, segment.right) == edge[0] && std::max(segment.left, segment.right) == edge[1])
      ends.insert(ends.end(), {segment.from, segment.to});
  }
  sort_unique(ends);
  Polyline points;
  for (const std::uint32_t end : ends) points.push_back(part.mesh.points[end]);
  return points;
}

std::optional<PmiArea> line_on(const PartModel& part, Polyline line) {
  if (line.size() < 2) return {};
  PmiArea area{PmiArea::Shape::line, std::move(line)};
  // Its ends may lie on the borders of other faces, so they do not say whose it is.
  const Polyline inner = area.points.size() == 2 ? Polyline{mean_of_points(area.points)}
                                                 : Polyline(area.points.begin() + 1, area.points.end() - 1);
  for (const Vector3& point : inner) {
    if (const std::optional<std::uint32_t> face = face_at(part, point)) area.faces.push_back(*face);
  }
  sort_unique(area.faces);
  for (const Vector3& point : area.points) {
    if (std::ranges::none_of(
            area.faces, [&](std::uint32_t face) { return lies_on_surface(part.faces[face].surface, point); }))
      return {};
  }
  return area;
}

std::optional<PmiArea> area_within(const PartModel& part, Polyline outline) {
  if (outline.size() > 1 && (outline.front() - outline.back()).norm() < drawn_gap) outline.pop_back();
  if (outline.size() < 3) return {};
  PmiArea area{PmiArea::Shape::polygon, std::move(outline)};
  const Vector3 middle = mean_of_points(area.points);
  for (std::uint32_t face = 0; face < part.faces.size(); ++face) {
    const Surface& surface = part.faces[face].surface;
    const bool freeform = surface.type == SurfaceType::freeform;
    const auto on_it = [&](const Vector3& point) {
      return freeform ? face_at(part, point) == face : lies_on_surface(surface, point);
    };
    // Just inside its outline, so that a neighbour on the same surface does not count.
    const auto over_it = [&](const Vector3& point) {
      constexpr double inwards = 0.05;
      return freeform || face_at(part, project(surface, point + inwards * (middle - point))) == face;
    };
    if (std::ranges::all_of(area.points, on_it) &&
        (std::ranges::any_of(area.points, over_it) || over_it(middle)))
      area.faces.push_back(face);
  }
  // The rim of a bore lies on the bore too, but encloses none of it.
  const auto is_flat = [&](std::uint32_t face) {
    return part.faces[face].surface.type == SurfaceType::plane;
  };
  if (std::ranges::any_of(area.faces, is_flat)) std::erase_if(area.faces, std::not_fn(is_flat));
  if (area.faces.empty()) return {};
  const auto circle = circle_through(area.points);
  if (circle && is_flat(area.faces.front()) &&
      goes_round({.point = circle->first, .axis = part.faces[area.faces.front()].surface.axis}, area.points))
    return PmiArea{PmiArea::Shape::disc, {circle->first}, area.faces, 2 * circle->second};
  return area;
}

std::optional<PmiArea> line_of_contact(const PartModel& part, std::span<const std::uint32_t> faces,
                                       const Polyline& outline) {
  constexpr double parallel_sine = 1e-3;  // Between the outline's plane and the cylinder's axis.
  const Vector3 normal = normal_of_outline(outline).normalized();
  for (const std::uint32_t face : faces) {
    const Surface& cylinder = part.faces[face].surface;
    if (cylinder.type != SurfaceType::cylinder || outline.empty() ||
        std::abs(normal.dot(cylinder.axis)) > parallel_sine)
      continue;
    const double away = (outline.front() - cylinder.point).dot(normal);
    if (std::abs(std::abs(away) - cylinder.radius) > drawn_gap) continue;
    const Vector3 foot = cylinder.point + away * normal;
    const auto [left, right] = reach_along({.point = foot, .axis = normal.cross(cylinder.axis)}, outline);
    const auto [from, to] = reach_along(cylinder, outline);
    if (left > drawn_gap || right < -drawn_gap) continue;
    if (auto line = line_on(part, {foot + from * cylinder.axis, foot + to * cylinder.axis})) return line;
  }
  return {};
}

void join_areas(const PartModel& part, std::vector<PmiArea>& areas) {
  std::vector<PmiArea> joined;
  for (const PmiArea& area : areas) {
    if (std::ranges::count(joined, area) == 0 &&
        std::ranges::none_of(joined, [&](PmiArea& earlier) { return absorb_area(part, earlier, area); }))
      joined.push_back(area);
  }
  for (PmiArea& area : joined) {
    const Surface& surface = part.faces[area.faces.front()].surface;
    if (area.shape != PmiArea::Shape::polygon || surface.type != SurfaceType::cylinder ||
        !goes_round(surface, area.points))
      continue;
    const auto [from, to] = reach_along(surface, area.points);
    area = {PmiArea::Shape::span,
            {surface.point + from * surface.axis, surface.point + to * surface.axis},
            area.faces};
  }
  areas = std::move(joined);
}

std::optional<std::pair<Vector3, double>> circle_through(const Polyline& points) {
  if (points.size() < 3) return {};
  // Three that are far apart.
  const Vector3& a = points.front();
  const Vector3 u = std::ranges::max(points, {}, [&](const Vector3& p) { return (p - a).norm(); }) - a;
  const Vector3 v =
      std::ranges::max(points, {}, [&](const Vector3& p) { return (p - a).cross(u).norm(); }) - a;
  const Vector3 normal = u.cross(v);
  if (!(normal.norm() > drawn_gap * u.norm())) return {};
  const Vector3 centre =
      a + (u.squaredNorm() * v - v.squaredNorm() * u).cross(normal) / (2 * normal.squaredNorm());
  const double radius = (a - centre).norm();
  for (const Vector3& point : points) {
    if (std::hypot((point - centre).norm() - radius, (point - centre).dot(normal.normalized())) > drawn_gap)
      return {};
  }
  return std::pair(centre, radius);
}

}  // namespace twinfleet::inline cad
