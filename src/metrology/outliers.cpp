#include "metrology/outliers.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/statistics.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr int bins_per_bandwidth = 2;
constexpr int half_bins = 512;

/// A Gaussian kernel estimate on bins of `width` about `centre`.
std::vector<double> smoothed_density(std::span<const double> residuals, double centre, double width) {
  std::vector<double> counts(2 * half_bins + 1);
  for (const double residual : residuals) {
    const double bin = (residual - centre) / width + half_bins + 0.5;
    if (bin >= 0 && bin < static_cast<double>(counts.size())) ++counts[static_cast<std::size_t>(bin)];
  }
  constexpr std::size_t reach = 4 * bins_per_bandwidth;
  std::vector<double> density(counts.size());
  for (std::size_t gap = 0; gap <= reach; ++gap) {
    const double weight =
        std::exp(-0.5 * std::pow(static_cast<double>(gap) / bins_per_bandwidth, 2)) / (gap == 0 ? 2 : 1);
    for (std::size_t bin = gap; bin < counts.size(); ++bin) {
      density[bin] += weight * counts[bin - gap];
      density[bin - gap] += weight * counts[bin];
    }
  }
  return density;
}

}  // namespace

ResidualRange inlier_range(std::span<const double> residuals, double floor) {
  const std::vector<double> sample = thin_out(residuals, 8000);
  const Spread spread = robust_spread(sample);
  const auto count = static_cast<double>(sample.size());
  // The median absolute deviation of a few residuals is itself uncertain.
  const double least = std::max(floor, 3.5 * spread.sigma * (1 + 20 / count));
  if (!(spread.sigma > 0)) return {spread.centre - least, spread.centre + least};

  const double width = 1.06 * spread.sigma * std::pow(count, -0.2) / bins_per_bandwidth;  // Silverman's rule.
  const std::vector<double> density = smoothed_density(sample, spread.centre, width);
  const double died_out = 0.002 * *std::max_element(density.begin(), density.end());  // 3.5 sigma, if normal.
  const auto tail = [&](int direction) {
    int bins = 0;
    while (bins < half_bins &&
           (bins * width < least || *(density.begin() + half_bins + direction * bins) > died_out)) {
      ++bins;
    }
    return std::max(least, bins * width);
  };
  return {spread.centre - tail(-1), spread.centre + tail(1)};
}

}  // namespace twinfleet::inline metrology
