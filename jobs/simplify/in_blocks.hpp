#pragma once

#include "simplify/light_outcome.hpp"

namespace twinfleet {

/// The share of an error bound that a pass leaves to its seams.
constexpr double seam_share = 0.2;

/// Runs the stages of a model that does not fit in memory, in the request's work folder. Throws Error.
[[nodiscard]] LightOutcome simplify_in_blocks(const Options& options, const Job& job);

/// One of their tasks, by the option `step`.
[[nodiscard]] TaskResult block_task(const Options& options);

}  // namespace twinfleet
