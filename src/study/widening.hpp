#pragma once

#include "study/trials.hpp"

namespace twinfleet::inline study {

struct Widening {
  double factor = unknown;  ///< Under 1 if they must be tightened; `unknown` if not even a sixteenth will do.
  bool is_limit = false;    ///< The search ended there: at 10 times, 10 degrees or 3% of a part's size.
  Yield confirmed{};        ///< On fresh samples.
};

/// The most that the spreads of these variations can be multiplied by, while the yield after adjustment stays
/// at `target` with 97.5% confidence.
[[nodiscard]] Widening widen(const Study& study, std::vector<std::size_t> variations, std::uint64_t seed,
                             std::size_t samples, double target);

}  // namespace twinfleet::inline study
