#pragma once

#include "batch/light/light_outcome.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet::inline batch {

/// With the moving parts marked. Throws Error.
[[nodiscard]] SceneSource open_requested(const LightRequest& request);

/// The whole job in one task; or nothing, if the model does not fit. Throws Error.
[[nodiscard]] std::optional<LightOutcome> simplify_in_memory(const LightRequest& request);

}  // namespace twinfleet::inline batch
