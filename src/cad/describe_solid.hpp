#pragma once

#include "cad/step_faces.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline cad {

/// The solid's faces, surfaces and tessellation. `path` is for messages. Throws Error.
[[nodiscard]] PartModel describe_solid(const StepSolid& solid, const Path& path);

}  // namespace twinfleet::inline cad
