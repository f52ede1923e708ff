#pragma once

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {

/// Where each point of a designed edge goes, once the draft has its surfaces and vertices.
class EdgePath {
 public:
  EdgePath(const Draft& draft, std::uint32_t edge);

  /// The new place of the point a share `s` along the designed edge.
  [[nodiscard]] Settled at(double s) const;
  /// The distance of a point from the farther of the edge's primitives.
  [[nodiscard]] double gap_at(const Vector3& point) const {
    return gap_from(draft_.surfaces, junction_.on, point);
  }

 private:
  [[nodiscard]] Vector3 carried_along(const Vector3& nominal) const;

  /// A freeform face that the edge stays on, or beside by as much as its ends are.
  struct Guide {
    std::size_t side;
    const Sheet* sheet;
    std::array<double, 2> offsets;
  };

  /// A shift of the edge's middle that fades towards its ends.
  struct Detour {
    double peak = 0.5;
    Vector3 shift = Vector3::Zero();
  };

  [[nodiscard]] std::optional<Detour> detour_at_pinch() const;
  void reach_ends(const std::array<Vector3, 2>& ends);
  [[nodiscard]] Junction junction_at(double s) const;

  const Draft& draft_;
  std::uint32_t edge_;
  Junction junction_;
  std::uint32_t leader_;
  std::array<Vector3, 2> end_motions_;
  std::vector<Surface> planes_;
  std::vector<Guide> guides_;
  std::optional<Detour> detour_;
  /// For each end: what its vertex adds to the distance from each primitive, and to their angle.
  std::array<Vector3, 2> end_residuals_{Vector3::Zero(), Vector3::Zero()};
};

/// The edge's new curve, unless neither its faces nor its vertices have changed.
[[nodiscard]] DraftEdge rebuild_edge(const Draft& draft, std::uint32_t edge);

}  // namespace twinfleet::inline cad
