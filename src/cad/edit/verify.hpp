#pragma once

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {

/// mm. The largest tolerance of the edges of a shape.
[[nodiscard]] double edge_tolerance(const TopoDS_Shape& shape);

struct Findings {
  std::optional<Refusal> refusal{};
  double tolerance = unknown;
};

/// Reads the draft's file back as any other program would, and checks that it is the same solid as `designed`
/// on the draft's surfaces: valid, closed, tight, and not cutting through itself.
[[nodiscard]] Findings verify(const Draft& draft, const std::string& step, const StepSolid& designed);

using FacePairs = std::set<std::array<std::uint32_t, 2>>;

/// Pairs of faces of one solid that cut through each other. OpenCASCADE's own check of a solid misses them
/// unless their edges cross, as they do not where a blind hole breaks through its floor's far side.
[[nodiscard]] FacePairs crossing_faces(const StepSolid& solid, const PartModel& part);

}  // namespace twinfleet::inline cad
