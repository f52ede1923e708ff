#pragma once

#include "trace/tape.hpp"

namespace twinfleet::inline trace {

/// A linear function of the unknowns. Entries that are left out of the gradient are zero.
struct Affine {
  Real constant;
  Reals gradient{};
};

/// `value` to first order in these independent variables.
[[nodiscard]] Affine linearised(Tape& tape, const Real& value, const Reals& variables);

/// The norm of `inner` may not exceed `bound`, except by one of the slacks.
struct Cone {
  std::vector<Affine> inner;
  Affine bound;
  std::size_t slack = 0;
};

/// Minimise half the sum of the `squares`, less `pull` times the unknowns, plus each slack times its price.
/// No slack is negative.
struct ConeProblem {
  std::size_t unknowns = 0;
  std::vector<Cone> cones{};
  std::vector<Affine> squares{};
  std::vector<double> prices{1};
  std::vector<Real> pull{};
};

/// The unknowns, by a barrier method, to about `precision` in the objective. They are zero unless the flag
/// `wanted` is set. It is an inner loop.
[[nodiscard]] Reals solve_cones(Tape& tape, const ConeProblem& problem, const Real& wanted, double precision);

}  // namespace twinfleet::inline trace
