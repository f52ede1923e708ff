#include "inspection/between.hpp"

#include <fmt/format.h>

#include <map>

#include "geometry/linear.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline inspection {
namespace {

using ElementOfFace = std::function<Surface(std::uint32_t)>;

/// Surfaces that meet at less than about 6 degrees do not say where.
constexpr double least_crossing = 0.1;
/// mm by which an edge may stray from a line or a circle, and be one.
constexpr double edge_slack = 2e-3;

/// Where a point of an edge has gone with its faces.
Vector3 point_as_made(Vector3 point, const EdgeRule& edge, const PartModel& part,
                      const ElementOfFace& element) {
  const std::array made{element(edge.faces[0]), element(edge.faces[1])};
  for (int pass = 0; pass < 3; ++pass) {
    const Foot a = foot_on(made[0], point);
    const Foot b = foot_on(made[1], point);
    const double cosine = a.normal.dot(b.normal);
    if (1 - square(cosine) < square(least_crossing)) {
      // A blend begins beside its axis.
      const std::size_t round = made[0].type == SurfaceType::plane ? 1 : 0;
      const Vector3 shift = anchored_near(made.at(round), point).point -
                            anchored_near(part.faces[edge.faces.at(round)].surface, point).point;
      return project(made.at(1 - round), point + shift);
    }
    point -= ((a.distance - cosine * b.distance) * a.normal + (b.distance - cosine * a.distance) * b.normal) /
             (1 - square(cosine));
  }
  return point;
}

/// A line's middle, or a circle's centre.
struct EdgeElement {
  Vector3 centre;
  double radius = unknown;
};

EdgeElement element_of_edge(const EdgeRule& edge, const PartModel& part, const ElementOfFace& element) {
  const PrincipalAxes designed = principal_axes(edge.points);
  std::vector<Vector3> points;
  for (const Vector3& point : edge.points) points.push_back(point_as_made(point, edge, part, element));
  if (designed.variances[1] < square(edge_slack)) return {(points.front() + points.back()) / 2};

  const auto circle_through = [&](std::span<const Vector3> on_it) {
    const PrincipalAxes plane = principal_axes(on_it);
    NormalEquations<3> equations;
    for (const Vector3& point : on_it) {
      const Vector2 at = plane.axes.rightCols<2>().transpose() * (point - plane.centre);
      equations.add({2 * at.x(), 2 * at.y(), 1}, -at.squaredNorm());
    }
    const Vector3 solved = equations.least_step(1e-14);
    return EdgeElement{plane.centre + plane.axes.rightCols<2>() * solved.head<2>(),
                       std::sqrt(solved.z() + solved.head<2>().squaredNorm())};
  };
  const EdgeElement circle = circle_through(edge.points);
  for (const Vector3& point : edge.points) {
    require_measurable(designed.variances[0] < square(edge_slack) &&
                           std::abs((point - circle.centre).norm() - circle.radius) < edge_slack,
                       fmt::format("the edge of faces {} and {} is neither straight nor a circle",
                                   edge.faces[0] + 1, edge.faces[1] + 1),
                       "Use a profile.");
  }
  return circle_through(points);
}

}  // namespace

std::vector<EdgeRule> edges_between(const PartModel& part, std::uint32_t face, std::uint32_t other) {
  const auto is = [&](std::uint32_t a, std::uint32_t b) {
    return part.faces[a].group == part.faces[b].group;
  };
  std::map<std::uint32_t, std::uint32_t> next;
  std::map<std::uint32_t, std::uint32_t> before;
  for (const EdgeSegment& segment : part.edges) {
    const bool forwards = is(segment.left, face) && is(segment.right, other);
    if (!forwards && !(is(segment.left, other) && is(segment.right, face))) continue;
    const auto [from, to] =
        forwards ? std::pair(segment.from, segment.to) : std::pair(segment.to, segment.from);
    next[from] = to;
    before[to] = from;
  }
  require_measurable(!next.empty() && !is(face, other),
                     fmt::format("faces {} and {} have no edge in common", face + 1, other + 1),
                     "Name the two faces that meet in it.");
  std::vector<EdgeRule> edges;
  while (!next.empty()) {
    const auto open =
        std::ranges::find_if(next, [&](const auto& link) { return !before.contains(link.first); });
    std::uint32_t point = (open == next.end() ? next.begin() : open)->first;
    EdgeRule& edge = edges.emplace_back(EdgeRule{{face, other}, {part.mesh.points[point]}});
    while (const auto link = next.extract(point))
      edge.points.push_back(part.mesh.points[point = link.mapped()]);
  }
  return edges;
}

void keep_to_edges(const PartModel& part, Characteristic& zone) {
  ScanRules& rules = zone.scanned.value();
  const bool of_rings = has_trait(zone.type, trait::in_rings);
  require_measurable(rules.edges.empty() || has_trait(zone.type, trait::on_edges),
                     fmt::format("a {} is not taken on edges", name_of(zone.type)), "Name faces.");
  const bool names_faces = !zone.faces.empty();
  for (const EdgeRule& edge : std::exchange(rules.edges, {})) {
    rules.areas.push_back({Area::Shape::line, edge.points});
    for (const std::uint32_t face : edge.faces) {
      if (!names_faces && (!of_rings || has_axis(part.faces[face].surface.type)))
        zone.faces.push_back({0, face});
    }
  }
}

bool is_between(const Characteristic& characteristic) {
  const ScanRules& rules = characteristic.scanned.value();
  return !is_zone(characteristic.type) &&
         (!rules.edges.empty() ||
          (characteristic.type == CharacteristicType::distance && !rules.direction.isZero()));
}

double read_between(const Characteristic& characteristic, const PartModel& part,
                    const ElementOfFace& element_of_face) {
  const ScanRules& rules = characteristic.scanned.value();
  for (const FaceId id : characteristic.faces) {
    require_measurable(part.faces[id.face].surface.type != SurfaceType::freeform,
                       fmt::format("face {} is freeform", id.face + 1), "Use a profile.");
  }
  if (characteristic.type != CharacteristicType::distance) {
    const double radius = element_of_edge(rules.edges.front(), part, element_of_face).radius;
    require_measurable(!std::isnan(radius), "this edge is straight", "Name a circle.");
    return characteristic.type == CharacteristicType::diameter ? 2 * radius : radius;
  }
  std::vector<Vector3> ends;
  Vector3 direction = rules.direction;
  for (const FaceId id :
       std::span(characteristic.faces).first(characteristic.faces.size() - 2 * rules.edges.size())) {
    const PartFace& face = part.faces[id.face];
    const Surface made = element_of_face(id.face);
    ends.push_back(anchored_near(made, face.surface.point).point);
    // A plane's own normal is surer than the frame's.
    if (made.type == SurfaceType::plane && direction == rules.direction &&
        (direction.isZero() || parallel(direction, face.surface.axis)))
      direction = made.axis;
    require_measurable(!has_axis(made.type) || std::abs(rules.direction.dot(face.surface.axis)) < 0.999,
                       fmt::format("face {} has no place along its own axis", id.face + 1),
                       "Measure to a face or an edge that ends it.");
  }
  for (const EdgeRule& edge : rules.edges)
    ends.push_back(element_of_edge(edge, part, element_of_face).centre);
  require_measurable(ends.size() == 2, "a distance needs two ends",
                     "Name two, in `faces` and `edges` together.");
  require_measurable(!direction.isZero(), "nothing says along what this distance is taken",
                     "Give `direction`.");
  return std::abs(direction.dot(ends[1] - ends[0]));
}

}  // namespace twinfleet::inline inspection
