#include "cad/edit/faults.hpp"

#include <algorithm>
#include <numbers>

namespace twinfleet::inline cad {
namespace {

constexpr double tiny_edge = 0.5;  // mm. An edge this short is where four faces all but meet.
/// mm. A face this narrow is an accident of modelling, and is kept open rather than refused.
constexpr double sliver_width = 0.05;
constexpr double least_radius = 1e-4;  // mm. A smaller one is lost in the gaps that a solid may have.
constexpr double least_taper = 1e-6;   // rad. With less, a cone is a cylinder or a plane.

bool runs_away(const Draft& draft, std::span<const std::uint32_t> groups, const Vector3& nominal,
               const Vector3& point) {
  constexpr double free_travel = 1e-3;  // mm that a point may move beyond what its faces account for.
  return !((point - nominal).norm() <= 4 * gap_from(draft.surfaces, groups, nominal) + free_travel);
}

void hold_edge(const Draft& draft, std::uint32_t e, Holds& holds) {
  const auto [a, b] = draft.design.groups_at(e);
  if (a == b || draft.design.edges[e].tangent()) return;
  holds.edges.insert(e);
  holds.vertices.insert(draft.design.boundary.edges[e].vertices.begin(),
                        draft.design.boundary.edges[e].vertices.end());
}

/// Holds an edge, or its ends, if they ran away. Returns whether anything is newly held.
bool hold_runaways(const Draft& draft, std::uint32_t e, Holds& holds) {
  const Design& design = draft.design;
  const BoundaryEdge& edge = design.boundary.edges[e];
  const std::vector<Vector3>& points = draft.edges[e].points;
  bool held = false;
  for (const std::uint32_t v : edge.vertices) {
    if (draft.holds.vertices.contains(v)) continue;
    if (!runs_away(draft, design.vertices[v].on, design.boundary.vertices[v].point, draft.vertices[v].point))
      continue;
    holds.vertices.insert(v);
    held = true;
  }
  if (!points.empty() && design.edges[e].least_angle < 2 * shallow_angle && !draft.holds.edges.contains(e) &&
      runs_away(draft, design.junction_at(e, 0.5, false).on, edge.at(0.5), points[points.size() / 2])) {
    hold_edge(draft, e, holds);
    held = held || holds.edges.contains(e);
  }
  return held;
}

/// Faces of which two sides, or a seam, have turned round.
std::vector<std::uint32_t> vanished_faces(const Draft& draft) {
  std::vector<int> reversed(draft.design.faces.size());
  for (std::uint32_t e = 0; e < draft.edges.size(); ++e) {
    for (const std::uint32_t face : draft.design.boundary.edges[e].faces) {
      if (draft.edges[e].reversed) reversed[face] += draft.design.boundary.edges[e].closed() ? 2 : 1;
    }
  }
  std::vector<std::uint32_t> faces;
  for (std::uint32_t f = 0; f < reversed.size(); ++f) {
    const std::size_t sides = draft.design.boundary.faces[f].edges.size();
    const bool most = static_cast<std::size_t>(2 * reversed[f]) >= sides;
    if (reversed[f] >= 2 && most && draft.design.part.faces[f].width > sliver_width) faces.push_back(f);
  }
  return faces;
}

}  // namespace

std::optional<Refusal> impossible_surfaces(const Design& design, std::span<const Surface> surfaces) {
  std::vector<std::uint32_t> faces;
  for (std::uint32_t f = 0; f < surfaces.size(); ++f) {
    const Surface& surface = surfaces[f];
    if (surface.type == SurfaceType::freeform || !differ(surface, design.surfaces[f])) continue;
    const bool sized = (bend_radius(surface) > least_radius || surface.type == SurfaceType::cone) &&
                       (surface.type != SurfaceType::torus || surface.radius > 0);
    const bool tapered = surface.type != SurfaceType::cone ||
                         (surface.angle > least_taper && surface.angle < std::numbers::pi / 2 - least_taper);
    if (!sized || !tapered || !surface.point.allFinite() || !surface.axis.allFinite()) faces.push_back(f);
  }
  if (faces.empty()) return std::nullopt;
  return refusal_of(design.part, faces, "would vanish: no surface has such a radius or angle");
}

std::optional<Fault> fault_in_edges(const Draft& draft) {
  const Design& design = draft.design;
  Holds holds = draft.holds;
  std::vector<std::uint32_t> apart;
  std::vector<std::uint32_t> parted;
  for (std::uint32_t v = 0; v < draft.vertices.size(); ++v) {
    if (draft.vertices[v].gap <= std::max(gap_limit, 2 * design.vertex_gaps[v])) continue;
    apart.insert(apart.end(), design.boundary.vertices[v].faces.begin(),
                 design.boundary.vertices[v].faces.end());
    holds.vertices.insert(v);
  }
  for (std::uint32_t e = 0; e < draft.edges.size(); ++e) {
    const std::vector<std::uint32_t>& faces = design.boundary.edges[e].faces;
    const bool open = !(draft.edges[e].gap <= allowed_gap(design, e));
    if (!open && !draft.edges[e].reversed) continue;
    std::vector<std::uint32_t>& list = open ? apart : parted;
    list.insert(list.end(), faces.begin(), faces.end());
    if (hold_runaways(draft, e, holds)) continue;
    const bool shallow = design.edges[e].least_angle < 3 * shallow_angle && !design.edges[e].tangent();
    const bool hold_first = shallow && design.edges[e].length >= tiny_edge;
    if (!open && !hold_first && !draft.holds.lengths.contains(e)) {
      holds.lengths.insert(e);
    } else if (shallow) {
      hold_edge(draft, e, holds);
    }
  }
  if (const std::vector<std::uint32_t> vanished = vanished_faces(draft); !vanished.empty()) {
    holds.lengths = draft.holds.lengths;
    return Fault{refusal_of(design.part, vanished, "would vanish"), holds};
  }
  if (!apart.empty()) return Fault{refusal_of(design.part, apart, "would no longer meet"), holds};
  if (!parted.empty())
    return Fault{refusal_of(design.part, parted, "would lose an edge that they share"), holds};
  return std::nullopt;
}

Holds holds_around(const Draft& draft, std::span<const std::uint32_t> faces) {
  Holds holds = draft.holds;
  for (const std::uint32_t face : faces) {
    for (const std::uint32_t e : draft.design.boundary.faces[face].edges) hold_runaways(draft, e, holds);
    for (const std::uint32_t v : draft.design.boundary.faces[face].vertices) {
      if (draft.vertices[v].moved && !draft.design.tips[v].isZero()) holds.tips.insert(v);
    }
  }
  return holds;
}

}  // namespace twinfleet::inline cad
