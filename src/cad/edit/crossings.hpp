#pragma once

#include <set>

#include "cad/step_faces.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline cad {

using FacePairs = std::set<std::array<std::uint32_t, 2>>;

/// Pairs of faces of one solid that cut through each other. OpenCASCADE's own check of a solid misses them
/// unless their edges cross, as they do not where a blind hole breaks through its floor's far side.
[[nodiscard]] FacePairs crossing_faces(const StepSolid& solid, const PartModel& part);

}  // namespace twinfleet::inline cad
