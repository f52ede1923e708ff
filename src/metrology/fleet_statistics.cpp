#include "metrology/fleet_statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/students_t.hpp>

#include "core/random.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr std::size_t most_sampled = 1000;
constexpr std::size_t fewest_to_compare = 10;

/// Of an analysis of variance.
double chance_of(double model_squares, double effects, double residual, double freedom) {
  if (!(effects >= 1 && freedom >= 1 && residual > 0 && std::isfinite(model_squares / residual)))
    return unknown;
  const double ratio = std::max(model_squares, 0.0) / effects / (residual / freedom);
  return cdf(complement(boost::math::fisher_f(effects, freedom), ratio));
}

}  // namespace

void FleetParameter::add(double value, double uncertainty, double day, const std::string& lot) {
  if (!std::isfinite(value)) return;
  all_.add(value);
  if (std::isfinite(uncertainty)) uncertainties_.add(uncertainty);
  least_ = std::min(least_, value);
  most_ = std::max(most_, value);
  if (!lot.empty()) lots_[lot].add(value);
  if (std::isfinite(day)) {
    const double later = day - days_.mean;
    days_.add(day);
    dated_.add(value);
    products_ += later * (value - dated_.mean);
  }
  if (sample_.size() < most_sampled) {
    sample_.push_back(value);
    return;
  }
  const auto place =
      static_cast<std::size_t>(Random(0, 5, static_cast<std::uint64_t>(all_.count)).uniform(0, all_.count));
  if (place < most_sampled) sample_[place] = value;
}

void FleetParameter::add_trend(Drift& drift) const {
  if (days_.count < 3 || !(days_.squares > 0)) return;
  drift.per_day = products_ / days_.squares;
  const double model_squares = drift.per_day * products_;
  const double residual = std::max(0.0, dated_.squares - model_squares);
  drift.per_day_uncertainty = std::sqrt(residual / (days_.count - 2) / days_.squares);
  drift.date_chance = chance_of(model_squares, 1, residual, days_.count - 2);
}

void FleetParameter::add_lots(Drift& drift) const {
  if (lots_.size() < 2) return;
  double count = 0;
  double sum = 0;
  double within = 0;
  std::vector<double> means;
  for (const auto& [name, lot] : lots_) {
    count += lot.count;
    sum += lot.count * lot.mean;
    within += lot.squares;
    means.push_back(lot.mean);
  }
  double between = 0;
  for (const auto& [name, lot] : lots_) between += lot.count * std::pow(lot.mean - sum / count, 2);
  const auto groups = static_cast<double>(lots_.size());
  drift.lot_range = std::ranges::max(means) - std::ranges::min(means);
  drift.lot_chance = chance_of(between, groups - 1, within, count - groups);
}

Drift FleetParameter::drift() const {
  Drift drift;
  add_trend(drift);
  add_lots(drift);
  return drift;
}

UsualRange FleetParameter::usual_range(double chance) const {
  UsualRange range{median(sample_)};
  if (sample_.size() < fewest_to_compare) return range;
  // The root of a magnitude is close to normal.
  std::vector<double> values = sample_;
  for (double& value : values) value = magnitude_ ? std::sqrt(std::max(value, 0.0)) : value;
  const Spread spread = robust_spread(std::move(values));
  // A median absolute deviation is as precise as the standard deviation of 37% of the values.
  const boost::math::students_t scatter(0.37 * static_cast<double>(sample_.size()));
  const double reach = quantile(complement(scatter, chance / 2)) * spread.sigma;
  // Nor does a part stand out by what its own fit cannot resolve.
  const double least_reach = std::max(5 * uncertainties_.mean, 1e-4);
  range.high = std::max(magnitude_ ? std::pow(spread.centre + reach, 2) : spread.centre + reach,
                        range.median + least_reach);
  if (!magnitude_) range.low = std::min(spread.centre - reach, range.median - least_reach);
  return range;
}

}  // namespace twinfleet::inline metrology
