#pragma once

#include "cad/edit/meet.hpp"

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

}  // namespace twinfleet::inline cad
