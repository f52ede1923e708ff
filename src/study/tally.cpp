#include "study/tally.hpp"

#include <algorithm>
#include <bit>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <numeric>

namespace twinfleet {
namespace {

// A bin is a distance's exponent and its first five digits, from 2^-32 to 2^16.
constexpr unsigned dropped_bits = 52 - 5;
constexpr std::int64_t nearest_bin = (1023 - 32) << 5U;
constexpr std::int64_t bins_each_side = 48 << 5U;
/// In a table, a bin's number lies above its count.
constexpr unsigned count_bits = 48;

std::size_t bin_of(double offset) {
  const auto bits = std::bit_cast<std::int64_t>(offset);
  const std::int64_t far =
      std::clamp<std::int64_t>(((bits & INT64_MAX) >> dropped_bits) - nearest_bin, 0, bins_each_side - 1);
  return bins_each_side + (far ^ (bits >> 63));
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
  const auto bin = static_cast<std::int64_t>(bin_of(value - centre));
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
  // In locals, which the bins cannot alias.
  auto [centre, count, passed, sum, squares, least, most, bins] = std::move(series);
  bins.resize(2 * bins_each_side);
  const auto [lower, upper] = limits;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    const double offset = value - centre;
    ++count;
    passed += within(value, lower, upper) ? 1 : 0;
    sum += offset;
    squares += offset * offset;
    least = std::min(least, value);
    most = std::max(most, value);
    ++bins[bin_of(offset)];
  }
  series = {centre, count, passed, sum, squares, least, most, std::move(bins)};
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

std::vector<Table> tables_of(const Totals& tally) {
  const auto table = [](auto values) { return Table{"", {{"", "", "", std::move(values)}}}; };
  std::vector<Table> tables{table(Integers{tally.samples, tally.passed[0], tally.passed[1]})};
  for (const Series& s : tally.series) {
    Integers counts{s.count, s.passed};
    for (std::int64_t bin = 0; bin < std::ssize(s.bins); ++bin) {
      if (s.bins[bin] > 0) counts.push_back(bin << count_bits | s.bins[bin]);
    }
    tables.insert(tables.end(), {table(Numbers{s.centre, s.sum, s.squares, s.least, s.most}), table(counts)});
  }
  return tables;
}

Totals tally_in(std::span<const Table> tables) {
  const Integers& whole = tables.front().integers("");
  Totals tally{whole.at(0), {whole.at(1), whole.at(2)}};
  for (std::size_t k = 1; k + 1 < tables.size(); k += 2) {
    const Numbers& n = tables[k].numbers("");
    const Integers& counts = tables[k + 1].integers("");
    Series& s = tally.series.emplace_back(Series{n.at(0), counts.at(0), counts.at(1), n.at(1), n.at(2),
                                                 n.at(3), n.at(4), Integers(2 * bins_each_side)});
    for (const std::int64_t entry : std::span(counts).subspan(2))
      s.bins.at(entry >> count_bits) = entry & ((std::int64_t{1} << count_bits) - 1);
  }
  return tally;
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

}  // namespace twinfleet
