#include "cad/edit/design.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline cad {
namespace {

void sample_faces(Design& design) {
  constexpr std::size_t samples = 24;
  const Tessellation& mesh = design.part.mesh;
  const auto triangles = fill_buckets<std::uint32_t>(design.faces.size(), [&](const auto& put) {
    for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) put(mesh.faces[t], t);
  });
  for (std::size_t f = 0; f < design.faces.size(); ++f) {
    std::vector<double> running;
    for (const std::uint32_t t : triangles[f]) {
      running.push_back((running.empty() ? 0 : running.back()) +
                        area_normal(mesh.points, mesh.triangles[t]).norm());
    }
    for (std::size_t k = 0; k < samples && !running.empty(); ++k) {
      const auto step = static_cast<double>(k) + 0.5;
      const auto place = std::ranges::lower_bound(running, running.back() * step / samples) - running.begin();
      const double u = std::sqrt(std::fmod(step * 0.7548776662466927, 1.0));
      const double v = std::fmod(step * 0.5698402909980532, 1.0);
      design.faces[f].samples.push_back(mesh.curved_point(triangles[f][place], {1 - u, u * v, u * (1 - v)}));
    }
    if (!running.empty()) continue;
    for (const std::uint32_t e : design.boundary.faces[f].edges) {
      design.faces[f].samples.push_back(design.boundary.edges[e].at(0.5));
    }
  }
}

void group_faces(Design& design) {
  DisjointSets groups(design.faces.size());
  for (const BoundaryEdge& edge : design.boundary.edges) {
    const std::uint32_t a = edge.faces[0];
    const std::uint32_t b = edge.faces[1];
    if (design.faces[a].sheet || design.faces[b].sheet) continue;
    if (design.part.faces[a].group == design.part.faces[b].group) groups.join(a, b);
  }
  for (std::uint32_t f = 0; f < design.faces.size(); ++f) {
    design.faces[f].group = groups.find(f);
    design.surfaces.push_back(design.faces[f].sheet ? Surface{} : design.part.faces[groups.find(f)].surface);
  }
}

bool is_pole(const Surface& surface, const Vector3& point) {
  constexpr double on_axis = 1e-4;  // mm, which allows for a file's rounding.
  if (surface.type != SurfaceType::cone && surface.type != SurfaceType::torus) return false;
  return (point - surface.point).cross(surface.axis).norm() < on_axis;
}

DesignEdge measure_edge(const Design& design, const BoundaryEdge& edge) {
  constexpr double lost_foot = 1e-5;  // mm beyond the edge's gap: the foot is then sought afresh.
  DesignEdge result;
  int count = DesignEdge::stations;
  if (design.faces[edge.faces[0]].sheet || design.faces[edge.faces[1]].sheet) count = 4 * count - 3;
  std::vector<Vector3> points;
  for (int k = 0; k < count; ++k) points.push_back(edge.at(k / (count - 1.0)));
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (k > 0) result.length += (points[k] - points[k - 1]).norm();
    if (k > 1) result.turn += angle_between(points[k] - points[k - 1], points[k - 1] - points[k - 2]);
    std::array<Vector3, 2> normals;
    bool pole = false;
    for (std::size_t side = 0; side < 2; ++side) {
      const std::uint32_t face = edge.faces[side];
      if (const auto& sheet = design.faces[face].sheet) {
        std::vector<Vector2>& uv = result.uv[side];
        uv.push_back(k > 1 ? sheet->locate(points[k], uv.back()) : sheet->locate(points[k]));
        if (k > 1 && (sheet->at(uv.back()) - points[k]).norm() > lost_foot + 2 * result.gap)
          uv.back() = sheet->locate(points[k]);
        normals[side] = sheet->normal_at(uv.back());
        result.gap = std::max(result.gap, (sheet->at(uv.back()) - points[k]).norm());
      } else {
        const Foot foot = foot_on(design.surfaces[face], points[k]);
        normals[side] = foot.normal;
        result.gap = std::max(result.gap, std::abs(foot.distance));
        pole = pole || is_pole(design.surfaces[face], points[k]);
      }
    }
    const double angle = std::asin(std::min(1.0, normals[0].cross(normals[1]).norm()));
    if (k == 0 || k + 1 == points.size()) result.end_angles[k == 0 ? 0 : 1] = pole ? HUGE_VAL : angle;
    if (pole) continue;
    result.least_angle = std::min(result.least_angle, angle);
    result.most_angle = std::max(result.most_angle, angle);
  }
  return result;
}

bool both_planes(const Design& design, std::uint32_t edge) {
  const auto [a, b] = design.groups_at(edge);
  return design.surfaces[a].type == SurfaceType::plane && design.surfaces[b].type == SurfaceType::plane;
}

void keep_offsets(Junction& junction, const Design& design, const Vector3& point) {
  if (junction.touches.empty()) return;
  for (const std::uint32_t group : junction.on)
    junction.offsets.push_back(signed_distance(design.surfaces[group], point));
}

Junction junction_of_vertex(const Design& design, std::uint32_t v) {
  const BoundaryVertex& vertex = design.boundary.vertices[v];
  Junction junction;
  for (const std::uint32_t face : vertex.faces) {
    const std::uint32_t group = design.faces[face].group;
    if (design.faces[face].sheet) continue;
    std::vector<std::uint32_t>& list =
        is_pole(design.surfaces[group], vertex.point) ? junction.poles : junction.on;
    if (std::ranges::find(list, group) == list.end()) list.push_back(group);
  }
  for (const std::uint32_t e : vertex.edges) {
    const std::size_t end = design.boundary.edges[e].vertices[0] == v ? 0 : 1;
    if (!design.between_primitives(e) || both_planes(design, e) ||
        design.edges[e].end_angles[end] > tangent_angle)
      continue;
    FaceTouch touch = design.touch_at(e, static_cast<double>(end), false);
    junction.touches.push_back(touch);
    if (design.edges[e].tangent()) continue;
    // They touch at this point alone, so nothing else keeps them from rocking along the edge.
    touch.along = touch.across(foot_on(design.surfaces[touch.a], vertex.point).normal);
    touch.angle = touch.angle_at(design.surfaces, vertex.point);
    junction.touches.push_back(touch);
  }
  keep_offsets(junction, design, vertex.point);
  return junction;
}

/// Far enough into a cusp for its two edges to have parted by more than their errors.
Vector3 tip_at(const Design& design, std::uint32_t v) {
  constexpr double cusp_cosine = 0.9999;  // Edges that leave a vertex within 0.8 degrees form a cusp.
  constexpr double heading_step = 5e-4;   // Of an edge: the chord that stands for its tangent.
  constexpr double most_reach = 0.05;     // Of the shorter edge: how far into the cusp to go.
  constexpr double least_parting = 2e-5;  // mm between the edges: at least this,
  constexpr double most_parting = 3e-4;   // and at most this, whatever their gaps.
  const BoundaryVertex& vertex = design.boundary.vertices[v];
  const auto step_along = [&](std::uint32_t e, double length) {
    const BoundaryEdge& edge = design.boundary.edges[e];
    const double end = edge.vertices[0] == v ? 0 : 1;
    return Vector3(edge.at(std::abs(end - length / design.edges[e].length)) - edge.at(end));
  };
  const auto heading = [&](std::uint32_t e) {
    return Vector3(step_along(e, heading_step * design.edges[e].length).normalized());
  };
  for (const std::uint32_t a : vertex.edges) {
    for (const std::uint32_t b : vertex.edges) {
      if (a >= b || heading(a).dot(heading(b)) < cusp_cosine) continue;
      const double reach = most_reach * std::min(design.edges[a].length, design.edges[b].length);
      const double parting =
          reach * (step_along(a, reach).normalized() - step_along(b, reach).normalized()).norm();
      const double wanted =
          std::clamp(4 * std::max(design.edges[a].gap, design.edges[b].gap), least_parting, most_parting);
      return heading(a) * reach * std::sqrt(std::min(1.0, wanted / parting));
    }
  }
  return Vector3::Zero();
}

void find_blends(Design& design) {
  constexpr double same_radius = 0.999;  // A ratio. A support is no tighter than its blend, but for rounding.
  std::vector<std::uint32_t> first_support(design.faces.size(), no_index);
  for (std::uint32_t e = 0; e < design.edges.size(); ++e) {
    const auto groups = design.groups_at(e);
    if (groups[0] == groups[1] || design.edges[e].most_angle > 10 * tangent_angle) continue;
    for (std::size_t side = 0; side < 2; ++side) {
      const std::uint32_t group = groups[side];
      const std::uint32_t support = groups[1 - side];
      const double radius = bend_radius(design.surfaces[group]);
      if (std::isinf(radius) || bend_radius(design.surfaces[support]) < same_radius * radius) continue;
      if (first_support[group] == no_index) first_support[group] = support;
      if (first_support[group] != support) design.faces[group].blend = true;
    }
  }
}

void analyse_faces(Design& design) {
  group_faces(design);
  sample_faces(design);
  for (const BoundaryEdge& edge : design.boundary.edges) design.edges.push_back(measure_edge(design, edge));

  for (std::uint32_t v = 0; v < design.boundary.vertices.size(); ++v) {
    design.vertices.push_back(junction_of_vertex(design, v));
    design.tips.push_back(tip_at(design, v));
    design.vertex_gaps.push_back(
        settle(design.vertices.back(), design.surfaces, design.boundary.vertices[v].point).gap);
  }
  find_blends(design);
}

}  // namespace

FaceTouch Design::touch_at(std::uint32_t edge, double s, bool held) const {
  const auto [a, b] = groups_at(edge);
  FaceTouch touch{a, b, boundary.edges[edge].direction_at(s),
                  std::min({bend_radius(surfaces[a]), bend_radius(surfaces[b]), part.size / 10})};
  const Vector3 point = boundary.edges[edge].at(s);
  touch.sense =
      std::copysign(1.0, foot_on(surfaces[a], point).normal.dot(foot_on(surfaces[b], point).normal));
  touch.angle = touch.angle_at(surfaces, point);

  touch.held = held;
  return touch;
}

Junction Design::junction_at(std::uint32_t edge, double s, bool held) const {
  Junction junction;
  for (const std::uint32_t group : groups_at(edge)) {
    if (!faces[group].sheet && (junction.on.empty() || junction.on[0] != group)) junction.on.push_back(group);
  }
  if (junction.on.size() < 2) return junction;
  if (edges[edge].tangent() && !both_planes(*this, edge)) {
    junction.touches.push_back(touch_at(edge, s, false));
    keep_offsets(junction, *this, boundary.edges[edge].at(s));
  } else if (held && edges[edge].most_angle < shallow_angle) {
    junction.touches.push_back(touch_at(edge, s, true));
  }
  return junction;
}

std::uint32_t Design::leader_of(const Junction& junction) const {
  if (!junction.poles.empty()) return junction.poles.front();
  if (junction.on.empty()) return no_index;
  return *std::ranges::min_element(junction.on, {},
                                   [&](std::uint32_t group) { return bend_radius(surfaces[group]); });
}

Design analyse_design(const PartModel& part, const Boundary& boundary, const StepSolid& solid) {
  Design design{part, boundary};
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    DesignFace& face = design.faces.emplace_back(DesignFace{f});
    if (part.faces[f].surface.type != SurfaceType::freeform) continue;
    face.sheet = std::make_shared<Sheet>(spline_under(boundary.faces[f], solid.faces[f]));
  }
  analyse_faces(design);
  return design;
}

Design with_sheets(const Design& design, const std::map<std::uint32_t, DesignFace>& sheets) {
  Design changed{design.part, design.boundary};
  for (std::uint32_t f = 0; f < design.faces.size(); ++f) {
    changed.faces.push_back(sheets.contains(f) ? sheets.at(f) : DesignFace{f, design.faces[f].sheet});
  }
  analyse_faces(changed);
  // The old edges are off the new sheets, but that is no gap of the design.
  for (std::size_t e = 0; e < design.edges.size(); ++e) changed.edges[e].gap = design.edges[e].gap;
  changed.tips = design.tips;
  return changed;
}

}  // namespace twinfleet::inline cad
