#pragma once

#include <array>
#include <span>

#include "core/statistics.hpp"

namespace twinfleet::inline metrology {

/// Each is `unknown` where the values or the limits do not give it.
struct Capability {
  double mean = unknown;  ///< Halfway between the next two.
  double mean_least = unknown;
  double mean_greatest = unknown;
  double sigma = unknown;   ///< Of all the values, on the side that decides.
  double within = unknown;  ///< From one part to the next: the mean moving range over 1.128.
  double cp = unknown;      ///< These two from `within`,
  double cpk = unknown;
  double pp = unknown;  ///< and these from `sigma`.
  double ppk = unknown;
  /// The true Ppk of a normal process is above this 19 times in 20 (Bissell, 1990).
  double ppk_low = unknown;
};

/// Of each part's least and greatest value, in the order in which the parts were made. The lower limit is
/// held against the least, and the upper against the greatest. A missing limit is infinite, and leaves no Cp
/// or Pp. The last `unordered` parts have no known place in that order, and give no moving range.
[[nodiscard]] Capability capability_of(std::span<const double> least, std::span<const double> greatest,
                                       const std::array<double, 2>& limits, std::size_t unordered = 0);

}  // namespace twinfleet::inline metrology
