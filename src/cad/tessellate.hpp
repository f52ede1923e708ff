#pragma once

#include "cad/step_faces.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline cad {

/// Meshes the solid, joining the faces along their edges by topology and not by distance.
[[nodiscard]] Tessellation tessellate(const StepSolid& solid);

}  // namespace twinfleet::inline cad
