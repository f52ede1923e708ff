#include "core/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace twinfleet::inline core {

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return unknown;
  const auto rank = static_cast<std::size_t>(share * static_cast<double>(values.size()));
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(std::min(rank, values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

Spread robust_spread(std::vector<double> values) {
  const double centre = median(values);
  for (double& value : values) value = std::abs(value - centre);
  return {centre, sigma_per_mad * median(std::move(values))};
}

std::vector<std::size_t> draw_by_weight(std::span<const float> weights, std::size_t count) {
  const double step = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(count);
  std::vector<std::size_t> drawn;
  if (!(step > 0)) return drawn;
  double due = step / 2;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    due -= weights[i];
    if (due >= 0) continue;
    drawn.push_back(i);
    due += step;
    if (due < 0) due = step / 2;
  }
  return drawn;
}

void Moments::add(double value) {
  const double step = value - mean;
  mean += step / ++count;
  squares += step * (value - mean);
}

double Moments::sigma() const { return count > 1 ? std::sqrt(squares / (count - 1)) : unknown; }

}  // namespace twinfleet::inline core
