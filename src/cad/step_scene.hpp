#pragma once

#include "core/error.hpp"
#include "model/scene.hpp"

namespace twinfleet::inline cad {

struct StepScene {
  Scene scene;
  std::vector<IncompletePart> incomplete;
  std::size_t empty_parts = 0;  ///< They have no surface in the file, like a sketch or a coat of paint.
};

/// The tree, names and colours of a STEP file, with each distinct part meshed once. Throws Error.
[[nodiscard]] StepScene read_step_scene(const Path& path);

}  // namespace twinfleet::inline cad
