#pragma once

#include <span>

namespace twinfleet::inline metrology {

struct ResidualRange {
  double low;
  double high;

  [[nodiscard]] bool holds(double residual) const { return residual >= low && residual <= high; }
};

/// The residuals to keep. Their density is estimated by kernel smoothing, with no model of its shape, and
/// each tail is cut where the density dies out, but never within 3.5 robust standard deviations or `floor`
/// of the median. So form error stays, and what lies apart from the surface goes.
[[nodiscard]] ResidualRange inlier_range(std::span<const double> residuals, double floor = 0);

}  // namespace twinfleet::inline metrology
