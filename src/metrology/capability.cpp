#include "metrology/capability.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics.hpp"
#include "geometry/vector.hpp"

namespace twinfleet::inline metrology {
namespace {

struct ProcessSide {
  double mean;
  double sigma;
  double within;
};

ProcessSide process_side_of(std::span<const double> values, std::size_t unordered) {
  constexpr double range_of_two = 1.128;  // In sigmas, as the control-chart tables round it.
  Moments moments;
  double ranges = 0;
  const std::size_t ordered = values.size() - unordered;
  for (std::size_t k = 0; k < values.size(); ++k) {
    moments.add(values[k]);
    ranges += k > 0 && k < ordered ? std::abs(values[k] - values[k - 1]) : 0;
  }
  if (values.size() < 2) return {values.empty() ? unknown : values.front(), unknown, unknown};
  return {moments.mean, moments.sigma(),
          ordered < 2 ? unknown : ranges / static_cast<double>(ordered - 1) / range_of_two};
}

double in_three_sigmas(double room, double sigma) {
  return std::isfinite(room / sigma) ? room / (3 * sigma) : unknown;
}

}  // namespace

Capability capability_of(std::span<const double> least, std::span<const double> greatest,
                         const std::array<double, 2>& limits, std::size_t unordered) {
  const ProcessSide low = process_side_of(least, unordered);
  const ProcessSide high = process_side_of(greatest, unordered);
  const double below = low.mean - limits[0];
  const double above = limits[1] - high.mean;
  const ProcessSide& deciding = below * high.sigma < above * low.sigma ? low : high;
  Capability result{(low.mean + high.mean) / 2, low.mean, high.mean, deciding.sigma, deciding.within};
  // What Cpk would be at best, if the process were centred.
  result.cp = in_three_sigmas(below + above, low.within + high.within);
  result.pp = in_three_sigmas(below + above, low.sigma + high.sigma);
  result.cpk = std::fmin(in_three_sigmas(below, low.within), in_three_sigmas(above, high.within));
  result.ppk = std::fmin(in_three_sigmas(below, low.sigma), in_three_sigmas(above, high.sigma));
  const auto count = static_cast<double>(least.size());
  result.ppk_low = result.ppk - 1.645 * std::sqrt(1 / (9 * count) + square(result.ppk) / (2 * count - 2));
  return result;
}

}  // namespace twinfleet::inline metrology
