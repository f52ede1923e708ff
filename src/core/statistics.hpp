#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

namespace twinfleet::inline core {

/// Stands for a value that is not known.
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

/// A normal distribution's standard deviation over its median absolute deviation.
constexpr double sigma_per_mad = 1.4826;

/// The value that this share of the values lies below; `unknown` when there are none.
[[nodiscard]] double quantile(std::vector<double> values, double share);
[[nodiscard]] double median(std::vector<double> values);

struct Spread {
  double centre;  ///< The median.
  double sigma;   ///< From the median absolute deviation.
};

/// A centre and a standard deviation that up to half of the values cannot spoil.
[[nodiscard]] Spread robust_spread(std::vector<double> values);

/// At most `most` of the items, evenly spaced and in order.
template <class T>
[[nodiscard]] std::vector<T> thin_out(std::span<const T> items, std::size_t most) {
  if (items.size() <= most) return {items.begin(), items.end()};
  std::vector<T> kept;
  kept.reserve(most);
  for (std::size_t k = 0; k < most; ++k) kept.push_back(items[(2 * k + 1) * items.size() / (2 * most)]);
  return kept;
}

/// About `count` distinct indices, spaced evenly along the running sum of the weights.
[[nodiscard]] std::vector<std::size_t> draw_by_weight(std::span<const float> weights, std::size_t count);

/// The mean and the spread of values that are seen once.
struct Moments {
  double count = 0;
  double mean = 0;
  double squares = 0;  ///< About the mean.

  void add(double value);
  [[nodiscard]] double sigma() const;
};

}  // namespace twinfleet::inline core
