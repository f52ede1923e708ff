#pragma once

#include <Eigen/Core>

#include "trace/real.hpp"

// Small linear systems of Reals. Known zeros cost nothing, so sparse ones are cheap.
namespace twinfleet::inline trace {

using Rows = std::vector<Reals>;

[[nodiscard]] Real inner_product(const Reals& a, const Reals& b);
void add_scaled(Reals& sum, const Real& weight, const Reals& vector);
[[nodiscard]] Reals times(const Eigen::MatrixXd& matrix, const Reals& vector);

/// Gaussian elimination in the order given: for matrices that are positive definite or near the identity.
class Elimination {
 public:
  /// With `positive`, only the lower triangle is read, and a pivot that rounding has eaten is kept positive.
  Elimination(Rows matrix, bool positive);
  [[nodiscard]] Reals solve(Reals right) const;

 private:
  Rows factors_;  ///< The diagonal holds reciprocals.
};

/// For each right side, the x that brings `matrix` x nearest to it. The columns must be independent.
[[nodiscard]] Rows least_squares_of(const Rows& matrix, const Rows& rights);

}  // namespace twinfleet::inline trace
