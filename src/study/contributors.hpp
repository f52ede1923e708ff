#pragma once

#include "core/archive.hpp"
#include "study/trials.hpp"

namespace twinfleet::inline study {

/// The sources of one name, such as the holes of one callout.
struct Contributor {
  std::string name;
  std::vector<std::size_t> sources;
};

[[nodiscard]] std::vector<Contributor> contributors_among(std::span<const Source> sources);

/// One output to first order, about the middle of every range. At a kink, each derivative is the mean size of
/// the two.
struct LinearResponse {
  double sigma = unknown;   ///< The root sum of squares.
  double lowest = unknown;  ///< The worst cases.
  double highest = unknown;
  std::vector<double> variances{};        ///< By contributor.
  std::vector<double> fleet_variances{};  ///< By component: what its fleet adds.

  void list_fields(Archive& archive) { archive(sigma, lowest, highest, variances, fleet_variances); }
};

/// For each requirement before, and then after; `unknown` after a stock of sizes, which has no derivative.
[[nodiscard]] std::vector<LinearResponse> linear_responses(const Study& study, const AssemblyPlan& plan);

/// Of one output's variance, by contributor. Empty if it has none.
struct VarianceShares {
  std::vector<double> alone{};  ///< Sobol's first-order indices.
  std::vector<double> total{};  ///< With the interactions.
  bool linear = false;          ///< They are those of the linear response, which agrees.
};

/// By picking and freezing, on `count` Sobol points for each contributor.
[[nodiscard]] std::vector<VarianceShares> variance_shares(Trials& trials,
                                                          std::span<const LinearResponse> linear,
                                                          std::uint64_t seed, std::size_t count);

}  // namespace twinfleet::inline study
