#pragma once

#include "metrology/drawing/trial.hpp"

namespace twinfleet {

// Zones that hold for each of many pieces of a face. Each gives the widest, or `unknown` if no piece was
// seen.

/// Roundness, the straightness of lines, and flatness for each square of a given size.
[[nodiscard]] double widest_section(const PlannedGauge& planned, std::size_t patch, Trial& trial);

/// Of an extracted axis, over all of it or for each given length.
[[nodiscard]] double straightness_of_axis(const PlannedGauge& planned, std::size_t patch, Trial& trial);

/// What a dial, set square to the designed surface, shows in one turn about the datum axis.
[[nodiscard]] double widest_runout(const PlannedGauge& planned, std::size_t patch, Trial& trial);

}  // namespace twinfleet
