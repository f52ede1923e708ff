#pragma once

#include <map>

#include "cad/boundary.hpp"
#include "cad/edit/junction.hpp"
#include "cad/edit/sheet.hpp"

namespace twinfleet::inline cad {

/// Radians. Faces that meet at less than this all along an edge are tangent by design.
constexpr double tangent_angle = 2e-3;
/// Radians. Below this, a small motion of a face moves its edge a long way.
constexpr double shallow_angle = 0.17;

/// Neighbouring faces on one primitive change as one. A group goes by the index of its first face.
struct DesignFace {
  std::uint32_t group;
  std::shared_ptr<const Sheet> sheet{};  ///< For a freeform face, which is a group of its own.
  std::vector<Vector3> samples{};        ///< Spread over its area.
  bool blend = false;                    ///< It rounds off two or more flatter primitives.
  bool wanted = false;                   ///< Its sheet was asked for, so others give way to it.
};

struct DesignEdge {
  static constexpr int stations = 9;

  double length = 0;
  double turn = 0;                ///< The angle through which its direction turns.
  double gap = 0;                 ///< From its faces, as designed.
  double least_angle = HUGE_VAL;  ///< Between its faces.
  double most_angle = 0;
  std::array<double, 2> end_angles{};  ///< Infinite at the tip of a cone or a torus.
  /// On each face that is a sheet: the parameters at equal steps along the edge.
  std::array<std::vector<Vector2>, 2> uv{};

  [[nodiscard]] bool tangent() const { return most_angle < tangent_angle; }
  [[nodiscard]] Vector2 uv_near(std::size_t side, double s) const {
    return uv[side][static_cast<std::size_t>(std::lround(s * static_cast<double>(uv[side].size() - 1)))];
  }
};

/// What a solid's designer meant: which faces are one surface, which are tangent, which are blends.
struct Design {
  const PartModel& part;
  const Boundary& boundary;
  std::vector<Surface> surfaces{};  ///< For each face, that of its group; freeform for a sheet.
  std::vector<DesignFace> faces{};
  std::vector<DesignEdge> edges{};
  std::vector<Junction> vertices{};
  std::vector<Vector3> tips{};  ///< For each vertex, the step into a face that ends there in a cusp; or none.
  std::vector<double> vertex_gaps{};  ///< From their faces, as designed.

  /// The two groups at an edge. They are the same for a seam, or an edge within one surface.
  [[nodiscard]] std::array<std::uint32_t, 2> groups_at(std::uint32_t edge) const {
    return {faces[boundary.edges[edge].faces[0]].group, faces[boundary.edges[edge].faces[1]].group};
  }
  [[nodiscard]] bool between_primitives(std::uint32_t edge) const {
    const auto [a, b] = groups_at(edge);
    return a != b && !faces[a].sheet && !faces[b].sheet;
  }
  /// Of two sheets that cannot both be met, the one with more of this is.
  [[nodiscard]] std::pair<bool, double> precedence_of(std::uint32_t face) const {
    return {faces[face].wanted, part.faces[face].area};
  }
  /// The touch of an edge's primitives, a share `s` along it, at the angle that they make there.
  [[nodiscard]] FaceTouch touch_at(std::uint32_t edge, double s, bool held) const;
  [[nodiscard]] Junction junction_at(std::uint32_t edge, double s, bool held) const;
  /// The primitive of a junction that says best where its point goes: the most curved. `no_index` if it has
  /// none.
  [[nodiscard]] std::uint32_t leader_of(const Junction& junction) const;
};

[[nodiscard]] Design analyse_design(const PartModel& part, const Boundary& boundary, const StepSolid& solid);

/// The same design with new sheets under some faces, whatever those were.
[[nodiscard]] Design with_sheets(const Design& design, const std::map<std::uint32_t, DesignFace>& sheets);

}  // namespace twinfleet::inline cad
