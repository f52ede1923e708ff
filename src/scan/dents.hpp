#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

namespace twinfleet::inline scan {

/// Which of a face's rejected points belong to a dent or a step. They come in runs, and a spike among them is
/// like neither of its neighbours.
[[nodiscard]] inline std::vector<std::size_t> in_dents(std::span<const double> heights, double noise) {
  std::vector<std::size_t> kept;
  for (std::size_t k = 1; k + 1 < heights.size(); ++k) {
    const double step =
        std::min(std::abs(heights[k] - heights[k - 1]), std::abs(heights[k] - heights[k + 1]));
    if (step <= 5 * noise + 0.1 * std::abs(heights[k])) kept.push_back(k);
  }
  return kept;
}

}  // namespace twinfleet::inline scan
