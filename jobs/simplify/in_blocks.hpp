#pragma once

#include "batch/job.hpp"
#include "batch/light/light_outcome.hpp"

namespace twinfleet {

/// Runs the stages of a model that does not fit in memory, in the request's work folder. `key` is of the
/// options that shape its blocks. Throws Error.
[[nodiscard]] LightOutcome simplify_in_blocks(const LightRequest& request, KeyBuilder key, const Job& job);

}  // namespace twinfleet
