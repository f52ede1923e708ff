#pragma once

#include <array>
#include <span>

#include "core/statistics.hpp"

namespace twinfleet {

/// Each is `unknown` where the values or the limits do not give it.
struct Capability {
  double mean = unknown;
  double sigma = unknown;   ///< Of all the values.
  double within = unknown;  ///< From one part to the next: the mean moving range over 1.128.
  double cp = unknown;      ///< These two from `within`,
  double cpk = unknown;
  double pp = unknown;  ///< and these from `sigma`.
  double ppk = unknown;
  double ppk_low =
      unknown;  ///< The true Ppk of a normal process is above this 19 times in 20 (Bissell, 1990).
};

/// Of values in the order in which the parts were made. A missing limit is infinite. The lower limit of a
/// `zone` is a natural bound: it counts for Cp and Pp, and nothing can fall short of it.
[[nodiscard]] Capability capability_of(std::span<const double> values, const std::array<double, 2>& limits,
                                       bool zone);

}  // namespace twinfleet
