#include <algorithm>
#include <deque>

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double in_seam_plane = 1e-3;  // mm: a point this near a plane or an axis is on it.
constexpr double most_strain = 0.2;     // Of an edge's length: how far one end may move against the other.

/// Two vertices that a seam joins, or would join: a reader cuts one across a ring that has none.
struct SeamLink {
  std::uint32_t to;
  std::uint32_t group;
  std::uint32_t edge;  ///< `no_index` if the file has none.
};

std::optional<Surface> plane_through_axis(const Surface& surface, const Vector3& point) {
  const Vector3 normal = surface.axis.cross(point - surface.point);
  if (normal.norm() < in_seam_plane) return std::nullopt;
  return Surface{.type = SurfaceType::plane, .point = point, .axis = normal.normalized()};
}

std::vector<std::vector<SeamLink>> seam_links(const Design& design) {
  const Boundary& boundary = design.boundary;
  std::vector<std::vector<SeamLink>> links(boundary.vertices.size());
  const auto link = [&](std::array<std::uint32_t, 2> ends, std::uint32_t group, std::uint32_t edge) {
    links[ends[0]].push_back({ends[1], group, edge});
    links[ends[1]].push_back({ends[0], group, edge});
  };
  for (std::uint32_t e = 0; e < boundary.edges.size(); ++e) {
    if (const auto [a, b] = design.groups_at(e); a == b) link(boundary.edges[e].vertices, a, e);
  }
  for (std::uint32_t f = 0; f < boundary.faces.size(); ++f) {
    const Surface& surface = design.surfaces[f];
    const BoundaryFace& face = boundary.faces[f];
    if (std::isinf(bend_radius(surface)) || surface.type == SurfaceType::sphere) continue;
    for (const std::uint32_t e : face.edges) {
      const std::uint32_t start = boundary.edges[e].vertices[0];
      if (!boundary.edges[e].closed()) continue;
      const auto plane = plane_through_axis(surface, boundary.vertices[start].point);
      for (const std::uint32_t v : face.vertices) {
        if (v != start && plane &&
            std::abs(signed_distance(*plane, boundary.vertices[v].point)) < in_seam_plane) {
          link({start, v}, design.faces[f].group, no_index);
        }
      }
    }
  }
  return links;
}

/// A sheet that a vertex keeps to, or its seam.
struct SheetGuide {
  const Sheet* sheet;
  Vector2 uv;
  bool seam;

  [[nodiscard]] Surface plane_near(const Vector3& point) {
    constexpr double seam_reach = 0.5;  // mm. Farther from the seam, the tangent plane guides.
    const Surface tangent = sheet->plane_near(point, uv);
    return seam ? sheet->seam_near(uv, seam_reach).value_or(tangent) : tangent;
  }
};

class VertexPlacer {
 public:
  VertexPlacer(const Draft& draft, const std::map<std::uint32_t, Vector3>& solved)
      : draft_(draft),
        design_(draft.design),
        boundary_(design_.boundary),
        strutted_(boundary_.vertices.size()) {
    for (const std::uint32_t e : draft.holds.lengths) {
      for (const std::uint32_t v : boundary_.edges[e].vertices) strutted_[v] = true;
    }
    for (std::uint32_t v = 0; v < boundary_.vertices.size(); ++v) {
      const BoundaryVertex& vertex = boundary_.vertices[v];
      placed_.push_back({vertex.point, 0, Matrix3::Identity()});
      known_.push_back(
          std::ranges::any_of(vertex.faces, [&](std::uint32_t face) { return draft.changed[face]; }));
      if (!known_.back()) continue;
      const std::uint32_t leader = design_.leader_of(design_.vertices[v]);
      const Vector3 start = leader == no_index
                                ? vertex.point
                                : carried(design_.surfaces[leader], draft.surfaces[leader], vertex.point);
      placed_[v] = place(v, solved.contains(v) ? solved.at(v) : start);
    }
  }

  /// Lets vertices that can slide make room, where an edge would be much squeezed or sheared.
  void relieve_strain() {
    constexpr double least_relief = 0.95;    // A move must lower the strain to this share,
    constexpr double most_added_gap = 1e-7;  // and widen the gap by no more than these mm.
    bool strained = true;
    for (int sweep = 0; sweep < 20 && strained; ++sweep) {
      strained = false;
      for (std::uint32_t e = 0; e < boundary_.edges.size(); ++e) {
        for (std::size_t end = 0; end < 2; ++end) {
          const std::uint32_t v = boundary_.edges[e].vertices[end];
          const std::uint32_t other = boundary_.edges[e].vertices[1 - end];
          const Vector3 pull = motion(other) - motion(v);
          if (pull.norm() < most_strain * design_.edges[e].length || !current(v).can_slide(pull.normalized()))
            continue;
          const Settled eased = place(v, placed_[v].point + pull / 2);
          const Vector3 left = motion(other) - (eased.point - boundary_.vertices[v].point);
          if (left.norm() > least_relief * pull.norm() || eased.gap > placed_[v].gap + most_added_gap)
            continue;
          placed_[v] = eased;
          strained = true;
        }
      }
    }
  }

  /// Spreads from the vertices that cannot slide, so that a seam which was a line or a circle stays one.
  void straighten_seams() {
    constexpr double least_firmness = 1e-9;  // A determinant. With less, a vertex can still slide.
    const std::vector<std::vector<SeamLink>> links = seam_links(design_);
    std::vector<bool> aligned(placed_.size());
    for (const bool pinned : {true, false}) {
      for (std::uint32_t seed = 0; seed < placed_.size(); ++seed) {
        if (aligned[seed] || links[seed].empty() ||
            (pinned && current(seed).firmness.determinant() < least_firmness))
          continue;
        aligned[seed] = true;
        for (std::deque queue{seed}; !queue.empty(); queue.pop_front()) {
          for (const SeamLink& link : links[queue.front()]) {
            if (aligned[link.to] || !align(link, placed_[queue.front()].point)) continue;
            aligned[link.to] = true;
            queue.push_back(link.to);
          }
        }
      }
    }
  }

  /// Readers take edges that leave a vertex in one direction to cross, so such a tip is blunted a little.
  void blunt_tips() {
    for (const std::uint32_t v : draft_.holds.tips) {
      const Vector3& step = design_.tips[v];
      const Surface section{
          .type = SurfaceType::plane, .point = placed_[v].point + step, .axis = step.normalized()};
      const Settled blunt = settle({design_.vertices[v].on}, draft_.surfaces, section.point, {&section, 1});
      if (blunt.gap < gap_limit / 2) placed_[v] = blunt;
    }
  }

  [[nodiscard]] std::vector<DraftVertex> result() const {
    constexpr double no_motion = 1e-10;  // mm. A vertex that moves less keeps its designed place.
    std::vector<DraftVertex> vertices;
    for (std::uint32_t v = 0; v < placed_.size(); ++v) {
      const bool moved = !(motion(v).norm() < no_motion);
      vertices.push_back({moved ? placed_[v].point : boundary_.vertices[v].point, placed_[v].gap, moved});
    }
    return vertices;
  }

 private:
  [[nodiscard]] Vector3 motion(std::uint32_t v) const {
    return placed_[v].point - boundary_.vertices[v].point;
  }

  /// A vertex whose faces are unchanged is looked at only if a neighbour needs it to slide.
  const Settled& current(std::uint32_t v) {
    if (!known_[v]) {
      placed_[v] = place(v, placed_[v].point);
      placed_[v].point = boundary_.vertices[v].point;
      known_[v] = true;
    }
    return placed_[v];
  }

  bool align(const SeamLink& link, const Vector3& from) {
    constexpr double in_plane = 1e-9;        // mm. A vertex this near the plane need not move,
    constexpr double most_added_gap = 1e-8;  // and a move may widen its gap by this much.
    const std::uint32_t v = link.to;
    const std::uint32_t edge = link.edge;
    if (edge == no_index && !draft_.changed[link.group] && motion(v).norm() == 0) return false;
    const std::optional<Surface> plane = edge == no_index
                                             ? plane_through_axis(draft_.surfaces[link.group], from)
                                             : plane_of_seam(draft_, edge, from);
    if (!plane || !current(v).can_slide(plane->axis)) return false;
    if (std::abs(signed_distance(*plane, placed_[v].point)) < in_plane) return true;
    const Settled moved = place(v, placed_[v].point, {*plane});
    const auto has_room = [&](std::uint32_t e) {
      return e == edge || (moved.point - placed_[v].point).norm() < most_strain * design_.edges[e].length;
    };
    if (moved.gap > placed_[v].gap + most_added_gap ||
        !std::ranges::all_of(boundary_.vertices[v].edges, has_room))
      return false;
    placed_[v] = moved;
    return true;
  }

  /// On its primitives, and then on as many of its sheets as it can slide to, the largest first.
  [[nodiscard]] Settled place(std::uint32_t v, const Vector3& start, std::vector<Surface> guides = {}) const {
    constexpr double least_slide = 1e-3;     // mm. A strutted vertex that slides more is held back.
    constexpr double least_step = 1e-9;      // mm. A shorter step ends the iteration.
    constexpr double seam_reach = 1e-2;      // mm. A vertex this near a sheet's seam is put on it.
    constexpr double most_added_gap = 1e-6;  // mm that keeping to sheets may add to the gap from primitives.
    const Junction& junction = design_.vertices[v];
    Settled settled = settle(junction, draft_.surfaces, start, guides);
    if (strutted_[v] && (settled.point - start).norm() > least_slide) {
      // It would slide back from where its strut has put it.
      const double gap = gap_from(draft_.surfaces, junction.on, start);
      if (gap < gap_limit / 2) return {start, gap, Matrix3::Identity()};
    }
    if (strutted_[v] || draft_.holds.vertices.contains(v)) return settled;
    const double least_gap = settled.gap;
    std::vector<std::uint32_t> sheets = boundary_.vertices[v].faces;
    std::erase_if(sheets, [&](std::uint32_t face) { return !design_.faces[face].sheet; });
    std::ranges::stable_sort(sheets, std::greater{},
                             [&](std::uint32_t face) { return design_.precedence_of(face); });
    std::vector<SheetGuide> used;
    const auto keep_to = [&](const SheetGuide& guide) {
      used.push_back(guide);
      guides.emplace_back();
      for (int round = 0; round < 8; ++round) {
        for (std::size_t k = 0; k < used.size(); ++k)
          guides[guides.size() - used.size() + k] = used[k].plane_near(settled.point);
        const Vector3 before = settled.point;
        settled = settle(junction, draft_.surfaces, before, guides);
        if ((settled.point - before).norm() < least_step) break;
      }
    };
    std::vector<std::pair<SheetGuide, Vector3>> seams;
    for (const std::uint32_t face : sheets) {
      const Sheet& sheet = *design_.faces[face].sheet;
      const Vector2 uv = sheet.locate(boundary_.vertices[v].point);
      // Sheets that were given at a shallow angle would send it far along them. The lesser one is bent
      // instead.
      const auto grazes = [&](const SheetGuide& other) {
        return draft_.changed[face] &&
               other.sheet->normal_at(other.uv).cross(sheet.normal_at(uv)).norm() < 2 * shallow_angle;
      };
      if (settled.can_slide(sheet.normal_at(uv)) && !tangent_to_primitive(v, sheet.normal_at(uv)) &&
          std::ranges::none_of(used, grazes))
        keep_to({&sheet, uv, false});
      if (const auto seam = sheet.seam_near(uv, seam_reach); seam && draft_.changed[face])
        seams.emplace_back(SheetGuide{&sheet, uv, true}, seam->axis);
    }
    // A reader cuts its own seam where the spline closes, and would leave a crumb of an edge beside this
    // vertex.
    for (const auto& [seam, normal] : seams) {
      if (settled.can_slide(normal)) keep_to(seam);
    }
    // A sheet can be bent to the vertex, and a primitive cannot.
    return settled.gap > least_gap + most_added_gap ? settle(junction, draft_.surfaces, settled.point)
                                                    : settled;
  }

  [[nodiscard]] bool tangent_to_primitive(std::uint32_t v, const Vector3& normal) const {
    return std::ranges::any_of(design_.vertices[v].on, [&](std::uint32_t group) {
      return foot_on(design_.surfaces[group], boundary_.vertices[v].point).normal.cross(normal).norm() <
             shallow_angle;
    });
  }

  const Draft& draft_;
  const Design& design_;
  const Boundary& boundary_;
  std::vector<bool> strutted_;
  std::vector<Settled> placed_;
  std::vector<bool> known_;
};

}  // namespace

std::vector<DraftVertex> place_vertices(const Draft& draft, const std::map<std::uint32_t, Vector3>& solved) {
  VertexPlacer placer(draft, solved);
  placer.relieve_strain();
  placer.straighten_seams();
  placer.blunt_tips();
  return placer.result();
}

std::optional<Surface> plane_of_seam(const Draft& draft, std::uint32_t edge, const Vector3& point) {
  constexpr std::array stations{0.0, 0.2, 0.8, 1.0};  // Along the edge: where it is tested.
  constexpr double in_plane = 1e-4;                   // mm, which allows for a file's rounding.
  const auto [group, other] = draft.design.groups_at(edge);
  const Surface& nominal = draft.design.surfaces[group];
  const Surface& surface = draft.surfaces[group];
  if (group != other || std::isinf(bend_radius(nominal)) || nominal.type == SurfaceType::sphere)
    return std::nullopt;
  const BoundaryEdge& curve = draft.design.boundary.edges[edge];
  const Vector3 middle = curve.at(0.5);
  const auto lies_across = [&](const Vector3& normal) {
    return std::ranges::all_of(
        stations, [&](double s) { return std::abs((curve.at(s) - middle).dot(normal)) < in_plane; });
  };
  if (lies_across(nominal.axis.cross(middle - nominal.point).normalized()))
    return plane_through_axis(surface, point);
  if (!lies_across(nominal.axis)) return std::nullopt;
  return Surface{.type = SurfaceType::plane, .point = point, .axis = surface.axis};
}

}  // namespace twinfleet::inline cad
