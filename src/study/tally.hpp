#pragma once

#include <array>

#include "core/archive.hpp"
#include "core/table.hpp"
#include "metrology/characteristic.hpp"

// What is kept of any number of samples, in memory that does not grow with them.
namespace twinfleet::inline study {

/// The values of one output. Its bins widen with their distance from the centre, by about 2% each, so that no
/// range need be known beforehand.
struct Series {
  double centre = 0;
  std::int64_t count = 0;  ///< Without the values that are `unknown`.
  std::int64_t passed = 0;
  double sum = 0;  ///< From the centre, as are the squares.
  double squares = 0;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  Integers bins{};

  [[nodiscard]] double mean() const;
  [[nodiscard]] double sigma() const;
  [[nodiscard]] double quantile(double share) const;
  [[nodiscard]] double share_below(double value) const;
  void list_fields(Archive& archive);
};

struct Totals {
  std::int64_t samples = 0;
  std::array<std::int64_t, 2> passed{};  ///< Whole products, before and after.
  std::vector<Series> series{};

  void list_fields(Archive& archive) { archive(samples, passed[0], passed[1], series); }
};

[[nodiscard]] inline bool within(double value, double lower, double upper) {
  return static_cast<bool>(static_cast<int>(value > lower - limit_rounding) &
                           static_cast<int>(value < upper + limit_rounding));
}

/// A centre for a series, from a few of its values.
[[nodiscard]] double centre_of(std::span<const double> values);

void add_values(Series& series, std::span<const double> values, const std::array<double, 2>& limits);
/// Their centres must be the same.
void add_tally(Totals& sum, const Totals& more);

/// A share with its 95% interval.
struct Yield {
  double share = unknown;
  double low = unknown;
  double high = unknown;
};

/// Clopper and Pearson's, which covers at least as often as it says. The counts need not be whole.
[[nodiscard]] Yield yield_of(double passed, double samples);

/// From the scatter among independent blocks of Sobol points; or as above, where too few failed or passed to
/// show that.
[[nodiscard]] Yield yield_of_blocks(std::span<const std::int64_t> passed,
                                    std::span<const std::int64_t> samples);

}  // namespace twinfleet::inline study
