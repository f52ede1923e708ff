#pragma once

#include "core/error.hpp"
#include "model/scene.hpp"

namespace twinfleet {

struct StepScene {
  Scene scene;
  std::size_t unmeshed_faces = 0;  ///< The CAD kernel could not mesh them, so they are holes.
};

/// The tree, names and colours of a STEP file, with each distinct part meshed once. Throws Error.
[[nodiscard]] StepScene read_step_scene(const Path& path);

}  // namespace twinfleet
