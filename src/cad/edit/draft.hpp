#pragma once

#include "cad/edit/meet.hpp"
#include "cad/step_text.hpp"

namespace twinfleet::inline cad {

/// mm. The widest gap that an edit may open, unless the design had a wider one there.
constexpr double gap_limit = 5e-4;

[[nodiscard]] inline double allowed_gap(const Design& design, std::uint32_t edge) {
  const auto [from, to] = design.boundary.edges[edge].vertices;
  return std::max(
      {gap_limit, 2 * design.edges[edge].gap, 2 * design.vertex_gaps[from], 2 * design.vertex_gaps[to]});
}

struct DraftVertex {
  Vector3 point;
  double gap = 0;
  bool moved = false;
};

struct DraftEdge {
  Handle(Geom_Curve) curve{};     ///< From its first vertex to its second. Null if it stays as designed.
  std::vector<Vector3> points{};  ///< At equal steps of the designed edge.
  double gap = 0;
  bool reversed = false;  ///< Or shrunk to nothing.
};

/// An edit in the making.
struct Draft {
  const Design& design;
  const Holds& holds;
  std::vector<Surface> surfaces{};  ///< For each face.
  std::vector<bool> changed{};      ///< For each face: it has a new primitive, or was given a sheet.
  std::vector<DraftVertex> vertices{};
  std::vector<DraftEdge> edges{};
  std::map<std::uint32_t, std::shared_ptr<const Sheet>> bent{};
};

// The steps that complete a draft, in order. Between the first two come the edges; see edges.hpp.

/// Puts each vertex on its new faces, by the least motion that keeps seams straight and short edges whole.
/// `solved` are starting points.
[[nodiscard]] std::vector<DraftVertex> place_vertices(const Draft& draft,
                                                      const std::map<std::uint32_t, Vector3>& solved);

/// If an edge within one curved surface runs along or around the axis as designed: the plane in which it does
/// so on the new surface, through `point`, the new place of one of its ends.
[[nodiscard]] std::optional<Surface> plane_of_seam(const Draft& draft, std::uint32_t edge,
                                                   const Vector3& point);

struct Bend {
  std::shared_ptr<const Sheet> sheet{};  ///< Null if the face's new edges lie on it as it is.
  bool closed = true;                    ///< Whether it reaches all of its edges, without a fold.
};

/// Moves the poles of a freeform face by a smooth field that takes it through its new edges, keeps it tangent
/// to the primitives that it was tangent to, and otherwise leaves its shape alone.
[[nodiscard]] Bend bend_to_edges(const Draft& draft, std::uint32_t face);

/// The designer's file, with the draft's geometry under its faces, edges and vertices.
[[nodiscard]] std::string write_draft(const Draft& draft, const StepText& file);

}  // namespace twinfleet::inline cad
