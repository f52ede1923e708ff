#include "study/sampling.hpp"

#include <bit>

namespace twinfleet::inline study {
namespace {

/// Sobol points come in powers of two.
std::int64_t block_size(std::int64_t samples, bool sobol) {
  const std::int64_t least = std::clamp<std::int64_t>(samples / 16, 1, 1 << 15);
  const std::int64_t size =
      std::max({sobol ? least : 1 << 15, std::min<std::int64_t>(samples / 128, 1 << 22), samples / 4096});
  return sobol ? static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(size))) : size;
}

}  // namespace

void Sampled::add(const Totals& block) {
  add_tally(tally, block);
  samples.push_back(block.samples);
  passed.resize(block.series.size() + 2);
  for (std::size_t k = 0; k < passed.size(); ++k)
    passed[k].push_back(k < block.series.size() ? block.series[k].passed
                                                : block.passed.at(k - block.series.size()));
}

Yield Sampled::yield(std::size_t series) const {
  const Integers& good = passed.at(series);
  return sobol ? yield_of_blocks(good, samples)
               : yield_of(std::accumulate(good.begin(), good.end(), 0.0), static_cast<double>(tally.samples));
}

double widest_interval(const Sampled& sampled) {
  double widest = 0;
  for (std::size_t k = 0; k < sampled.passed.size(); ++k)
    widest = std::max(widest, (sampled.yield(k).high - sampled.yield(k).low) / 2);
  return widest;
}

SamplingPlan::SamplingPlan(std::optional<std::int64_t> samples, std::optional<double> precision, bool sobol)
    : precision_(precision.value_or(0)), most_(samples.value_or(precision ? 10'000'000'000 : 1'000'000)) {
  // What a yield of a half would need; and a sixteenth of what one of nearly 1 would.
  planned = precision ? std::min(most_, static_cast<std::int64_t>(1 / square(precision_))) : most_;
  block =
      block_size(precision ? std::max(planned / 16, std::min<std::int64_t>(planned, 4096)) : most_, sobol);
}

std::int64_t SamplingPlan::wanted(const Sampled& so_far) const {
  constexpr double least_growth = 1.1;
  constexpr double most_growth = 8;  // An interval from few samples is itself unsure.
  if (precision_ == 0) return most_;
  if (so_far.samples.empty()) return std::min(most_, (so_far.sobol ? 16 : 1) * block);
  if (!(widest_interval(so_far) > precision_)) return 0;
  const double growth = std::clamp(square(widest_interval(so_far) / precision_), least_growth, most_growth);
  return std::min(most_, static_cast<std::int64_t>(static_cast<double>(so_far.tally.samples) * growth));
}

std::size_t samples_for_shares(double planned, std::size_t sources) {
  const auto count =
      static_cast<std::size_t>(std::max(planned / 50, std::min(4 * planned, 2e5))) / (sources + 2);
  const std::size_t least = std::clamp<std::size_t>(static_cast<std::size_t>(planned), 1U << 7U, 1U << 10U);
  return std::bit_floor(std::clamp<std::size_t>(count, least, 1U << 18U));
}

}  // namespace twinfleet::inline study
