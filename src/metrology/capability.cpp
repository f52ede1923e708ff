#include "metrology/capability.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics.hpp"
#include "geometry/vector.hpp"

namespace twinfleet {

Capability capability_of(std::span<const double> values, const std::array<double, 2>& limits, bool zone) {
  if (values.size() < 2) return {values.empty() ? unknown : values.front()};
  Moments moments;
  double ranges = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    moments.add(values[k]);
    ranges += k > 0 ? std::abs(values[k] - values[k - 1]) : 0;
  }
  constexpr double range_of_two = 1.128;  // In sigmas, as the control-chart tables round it.
  Capability result{moments.mean, moments.sigma(), ranges / (moments.count - 1) / range_of_two};
  const double room = std::min(limits[1] - moments.mean, zone ? HUGE_VAL : moments.mean - limits[0]);
  const auto over = [](double length, double spread) {
    return std::isfinite(length / spread) ? length / spread : unknown;
  };
  const double width = limits[1] > limits[0] ? limits[1] - limits[0] : unknown;
  result.cp = over(width, 6 * result.within);
  result.cpk = over(room, 3 * result.within);
  result.pp = over(width, 6 * result.sigma);
  result.ppk = over(room, 3 * result.sigma);
  result.ppk_low =
      result.ppk - 1.645 * std::sqrt(1 / (9 * moments.count) + square(result.ppk) / (2 * moments.count - 2));
  return result;
}

}  // namespace twinfleet
