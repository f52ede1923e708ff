#pragma once

#include "simplify/light_outcome.hpp"

namespace twinfleet {

/// With the moving parts marked. Throws Error.
[[nodiscard]] SceneSource open_requested(const LightRequest& request);

/// The whole job in one task; or nothing, if the model does not fit. Throws Error.
[[nodiscard]] std::optional<LightOutcome> simplify_in_memory(const Options& options);

}  // namespace twinfleet
