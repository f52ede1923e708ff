#pragma once

#include "inspection/trial.hpp"

namespace twinfleet::inline inspection {

/// Some of a grid's heights.
using Piece = std::vector<Eigen::Index>;

/// Less than two thirds of a circle hold its centre badly.
[[nodiscard]] inline bool is_whole_ring(const Piece& ring, const HeightGrid& grid) {
  return ring.size() >= 4 && 3 * ring.size() >= 2 * grid.columns.size();
}
[[nodiscard]] std::vector<Piece> whole_rings_in(const HeightGrid& grid);

/// Every stretch of `length` among these places, in steps of a fifth of it.
[[nodiscard]] std::vector<Piece> stretches_of(std::span<const Piece> pieces, double length,
                                              const std::function<double(Eigen::Index)>& place_of);

[[nodiscard]] SmallVector least_squares_step(const LinearResiduals& residuals);

// Zones that hold for each of many pieces of a face. Each gives the widest, or `unknown` if no piece was
// seen.

/// Roundness, the straightness of lines, and flatness for each area of a given size.
[[nodiscard]] double widest_section(const PlannedMeasurand& planned, std::size_t patch, Trial& trial);

/// Of an extracted axis, over all of it or for each given length.
[[nodiscard]] double straightness_of_axis(const PlannedMeasurand& planned, std::size_t patch, Trial& trial);

/// What a dial, set square to the designed surface, shows in one turn about the datum axis.
[[nodiscard]] double widest_runout(const PlannedMeasurand& planned, std::size_t patch, Trial& trial);

}  // namespace twinfleet::inline inspection
