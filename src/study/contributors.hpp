#pragma once

#include "core/archive.hpp"
#include "study/trials.hpp"

namespace twinfleet::inline study {

/// One output to first order, about the middle of every range. At a kink, each derivative is the mean size of
/// the two.
struct LinearResponse {
  double centre = unknown;
  double sigma = unknown;           ///< The root sum of squares.
  double reach = unknown;           ///< From the centre to the worst case.
  std::vector<double> variances{};  ///< By source.

  void list_fields(Archive& archive) { archive(centre, sigma, reach, variances); }
};

/// For each requirement before, and then after; `unknown` after a stock of sizes, which has no derivative.
[[nodiscard]] std::vector<LinearResponse> linear_responses(const Study& study, const AssemblyPlan& plan);

/// Of one output's variance, by source. Empty if it has none.
struct VarianceShares {
  std::vector<double> alone{};  ///< Sobol's first-order indices.
  std::vector<double> total{};  ///< With the interactions.
  bool linear = false;          ///< They are those of the linear response, which agrees.
};

/// By picking and freezing, on `count` Sobol points for each source.
[[nodiscard]] std::vector<VarianceShares> variance_shares(Trials& trials,
                                                          std::span<const LinearResponse> linear,
                                                          std::uint64_t seed, std::size_t count);

}  // namespace twinfleet::inline study
