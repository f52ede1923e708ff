#include "study/tally.hpp"

#include <algorithm>
#include <bit>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <numeric>
#include <utility>

#include "core/for_each_cpu.hpp"

namespace twinfleet::inline study {
namespace {

// A bin is a distance's exponent and its first five digits, from 2^-32 to 2^16.
constexpr unsigned dropped_bits = 52 - 5;
constexpr std::int64_t nearest_bin = (1023 - 32) << 5U;
constexpr std::int64_t bins_each_side = 48 << 5U;
/// In a table, a bin's number lies above its count.
constexpr unsigned count_bits = 48;

[[gnu::always_inline]] inline std::int32_t bin_of(double offset) {
  const auto high = static_cast<std::int32_t>(std::bit_cast<std::uint64_t>(offset) >> 32U);
  const std::int32_t far = ((high & INT32_MAX) >> (dropped_bits - 32)) - std::int32_t{nearest_bin};
  return bins_each_side + (std::min<std::int32_t>(std::max(far, 0), bins_each_side - 1) ^ (high >> 31));
}

/// It divides any sampler's capacity, so that the sums do not depend on that.
constexpr std::size_t tile_size = 512;

/// A value that is not finite goes to a bin after the last.
TWINFLEET_FOR_EACH_CPU void add_tile(Series& series, const double* values, double lower, double upper) {
  // Each lane has sums of its own, however wide the CPU's vectors are.
  constexpr std::size_t lanes = 32;
  const double centre = series.centre;
  std::array<double, lanes> sums{};
  std::array<double, lanes> squares{};
  std::array<double, lanes> passed{};
  std::array<double, lanes> least{};
  std::array<double, lanes> most{};
  least.fill(series.least);
  most.fill(series.most);
  std::array<std::int32_t, tile_size> bins{};
  for (std::size_t first = 0; first < tile_size; first += lanes) {
#pragma omp simd
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const double value = values[first + lane] + 0 * values[first + lane];  // An infinity becomes unknown.
      const double offset = std::isnan(value) ? 0 : value - centre;
      sums[lane] += offset;
      squares[lane] += offset * offset;
      passed[lane] += within(value, lower, upper) ? 1 : 0;
      least[lane] = value < least[lane] ? value : least[lane];
      most[lane] = value > most[lane] ? value : most[lane];
      bins[first + lane] = std::isnan(value) ? 2 * bins_each_side : bin_of(offset);
    }
  }
  for (const std::int32_t bin : bins) ++series.bins[bin];
  series.count += std::int64_t{tile_size} - std::exchange(series.bins.back(), 0);
  series.passed += static_cast<std::int64_t>(std::accumulate(passed.begin(), passed.end(), 0.0));
  series.sum += std::accumulate(sums.begin(), sums.end(), 0.0);
  series.squares += std::accumulate(squares.begin(), squares.end(), 0.0);
  series.least = std::ranges::min(least);
  series.most = std::ranges::max(most);
}

/// Where a bin begins, as far as the series reaches.
double edge_of(const Series& series, std::int64_t bin) {
  const std::int64_t far = std::abs(bin - bins_each_side);
  const double distance = far == 0 ? 0
                          : far == bins_each_side
                              ? HUGE_VAL
                              : std::bit_cast<double>((far + nearest_bin) << dropped_bits);
  return std::clamp(series.centre + (bin < bins_each_side ? -distance : distance), series.least, series.most);
}

}  // namespace

double Series::mean() const { return count > 0 ? centre + sum / static_cast<double>(count) : unknown; }

double Series::sigma() const {
  const auto n = static_cast<double>(count);
  return count > 1 ? std::sqrt(std::max(squares - sum * sum / n, 0.0) / (n - 1)) : unknown;
}

double Series::quantile(double share) const {
  double wanted = share * static_cast<double>(count);
  for (std::int64_t bin = 0; bin < std::ssize(bins); ++bin) {
    const auto here = static_cast<double>(bins[bin]);
    if (here > 0 && wanted <= here)
      return std::lerp(edge_of(*this, bin), edge_of(*this, bin + 1), wanted / here);
    wanted -= here;
  }
  return unknown;
}

double Series::share_below(double value) const {
  if (count == 0) return unknown;
  if (value >= most || value <= least) return value >= most ? 1 : 0;
  const std::int64_t bin = bin_of(value - centre);
  const double from = edge_of(*this, bin);
  const double part = std::clamp((value - from) / std::max(edge_of(*this, bin + 1) - from, 1e-300), 0.0, 1.0);
  return (std::accumulate(bins.begin(), bins.begin() + bin, 0.0) + part * static_cast<double>(bins[bin])) /
         static_cast<double>(count);
}

double centre_of(std::span<const double> values) {
  Numbers finite;
  std::ranges::copy_if(values, std::back_inserter(finite), [](double value) { return std::isfinite(value); });
  return finite.empty() ? 0 : median(finite);
}

void add_values(Series& series, std::span<const double> values, const std::array<double, 2>& limits) {
  series.bins.resize(2 * bins_each_side + 1);
  for (; values.size() >= tile_size; values = values.subspan(tile_size))
    add_tile(series, values.data(), limits[0], limits[1]);
  if (!values.empty()) {
    Numbers last(values.begin(), values.end());
    last.resize(tile_size, unknown);
    add_tile(series, last.data(), limits[0], limits[1]);
  }
  series.bins.pop_back();
}

void add_tally(Totals& sum, const Totals& more) {
  sum.samples += more.samples;
  for (std::size_t k = 0; k < 2; ++k) sum.passed.at(k) += more.passed.at(k);
  sum.series.resize(more.series.size());
  for (std::size_t k = 0; k < more.series.size(); ++k) {
    Series& a = sum.series[k];
    const Series& b = more.series[k];
    a = {b.centre,
         a.count + b.count,
         a.passed + b.passed,
         a.sum + b.sum,
         a.squares + b.squares,
         std::min(a.least, b.least),
         std::max(a.most, b.most),
         std::move(a.bins)};
    a.bins.resize(b.bins.size());
    std::ranges::transform(a.bins, b.bins, a.bins.begin(), std::plus());
  }
}

Yield yield_of(double passed, double samples) {
  if (!(samples > 0)) return {};
  const double failed = samples - passed;
  return {passed / samples, passed > 0 ? boost::math::ibeta_inv(passed, failed + 1, 0.025) : 0,
          failed > 0 ? boost::math::ibeta_inv(passed + 1, failed, 0.975) : 1};
}

Yield yield_of_blocks(std::span<const std::int64_t> passed, std::span<const std::int64_t> samples) {
  const auto blocks = static_cast<double>(passed.size());
  const double good = std::accumulate(passed.begin(), passed.end(), 0.0);
  const double all = std::accumulate(samples.begin(), samples.end(), 0.0);
  if (blocks < 8 || std::min(good, all - good) < 5 * blocks) return yield_of(good, all);
  // Counts are whole, so blocks can agree by chance.
  double squares = 1;
  for (std::size_t b = 0; b < passed.size(); ++b)
    squares += square(static_cast<double>(passed[b]) - good / all * static_cast<double>(samples[b]));
  const double half = boost::math::quantile(boost::math::students_t(blocks - 1), 0.975) *
                      std::sqrt(squares * blocks / (blocks - 1)) / all;
  return {good / all, std::max(good / all - half, 0.0), std::min(good / all + half, 1.0)};
}

/// Most bins are empty, so only the others are listed.
void Series::list_fields(Archive& archive) {
  Integers filled;
  for (std::int64_t bin = 0; bin < std::ssize(bins); ++bin) {
    if (bins[bin] > 0) filled.push_back(bin << count_bits | bins[bin]);
  }
  archive(centre, count, passed, sum, squares, least, most, filled);
  bins.resize(2 * bins_each_side);
  for (const std::int64_t entry : filled)
    bins.at(entry >> count_bits) = entry & ((std::int64_t{1} << count_bits) - 1);
}

}  // namespace twinfleet::inline study
