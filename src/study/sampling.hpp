#pragma once

#include "core/table.hpp"
#include "study/tally.hpp"

namespace twinfleet::inline study {

/// The blocks of a study, added up in order.
struct Sampled {
  Totals tally{};
  bool sobol = false;
  Integers samples{};  ///< Of each block.
  std::vector<Integers>
      passed{};  ///< For each series and then the whole product, before and after; by block.

  void add(const Totals& block);
  [[nodiscard]] Yield yield(std::size_t series) const;
  [[nodiscard]] Yield whole_yield(bool after) const { return yield(tally.series.size() + (after ? 1 : 0)); }
};

/// How many samples a study takes, and in which blocks. It depends on nothing else, so that the result does
/// not.
class SamplingPlan {
 public:
  /// With a precision, `samples` is the most.
  SamplingPlan(std::optional<std::int64_t> samples, std::optional<double> precision, bool sobol);

  /// How many there should be after the next round; no more than there are, once that is enough.
  [[nodiscard]] std::int64_t wanted(const Sampled& so_far) const;
  /// Of the block that starts after so many samples.
  [[nodiscard]] std::int64_t count_after(std::int64_t taken) const { return std::min(block, most_ - taken); }

  std::int64_t planned;  ///< Roughly, in all.
  std::int64_t block;

 private:
  double precision_;
  std::int64_t most_;
};

/// Half of the widest interval of any yield.
[[nodiscard]] double widest_interval(const Sampled& sampled);

/// How many base samples the variance shares of a study of this size take.
[[nodiscard]] std::size_t samples_for_shares(double planned, std::size_t sources);

}  // namespace twinfleet::inline study
