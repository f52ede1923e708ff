#pragma once

#include <utility>
#include <vector>

#include "geometry/linear.hpp"

namespace twinfleet::inline metrology {

// Makes the worst of many residuals least: what minimum zones, envelopes and gauges have in common.

/// Consecutive residuals of one kind.
struct ResidualRun {
  Eigen::Index rows = 0;
  bool one_sided = false;  ///< A residual of one row counts with its sign.
  int width = 1;           ///< Rows to a residual, which is their length.
  double allowance = 0;    ///< Taken off each.
  bool hard = false;       ///< They are not made least, and only must not exceed their allowance.
  int owner = 0;           ///< See `ranked_step`.
};

/// Misfits in millimetres, and how they change with up to nine unknowns of about that unit.
struct LinearResiduals {
  Eigen::VectorXd values{};
  Eigen::MatrixXd jacobian{};
  std::vector<ResidualRun> runs{};

  /// The worst of those that are not hard, with a penalty for any that is hard and exceeded.
  [[nodiscard]] double worst() const;
};

/// The greatest of a run's residuals, with no allowance taken off. Its rows begin at `first`.
[[nodiscard]] double greatest_of(const ResidualRun& run, const Eigen::VectorXd& values, Eigen::Index first);

struct MinimaxStep {
  SmallVector step;
  double worst;   ///< After it, if the residuals are linear.
  double length;  ///< In the measure of `reach`.
};

/// The best step, to within `precision`, among those that move the residuals by about `reach` at most. What
/// no residual depends on stays. It is a dual simplex that adds the worst residual at each turn, in
/// microseconds: an uncertainty takes thousands of these for each scan, which rules out an exact solver.
[[nodiscard]] MinimaxStep minimax_step(const LinearResiduals& residuals, double reach, double precision);

/// The same, after which the owners that decided it are held, and the rest use the freedom that is left, and
/// so on. Otherwise an owner that had no say could be left as bad as the worst.
[[nodiscard]] SmallVector ranked_step(const LinearResiduals& residuals, double reach, double precision);

struct MinimaxOptions {
  int passes = 200;
  double precision = 1e-11;  ///< mm.
};

/// For a scan: to a nanometre.
constexpr MinimaxOptions fine_solver{40, 1e-6};

/// How far a first step may go.
[[nodiscard]] inline double first_reach(const LinearResiduals& residuals, const MinimaxOptions& options) {
  return 3 * residuals.values.cwiseAbs().maxCoeff() + 100 * options.precision;
}

/// Linear steps within a trust region, to the nearest minimum. `linearise(state)` gives LinearMisfits, and
/// `apply(state, step)` the next state.
template <class State, class Linearise, class Apply>
[[nodiscard]] std::pair<State, LinearResiduals> minimax(State state, const Linearise& linearise,
                                                        const Apply& apply,
                                                        const MinimaxOptions& options = {}) {
  LinearResiduals residuals = linearise(state);
  double worst = residuals.worst();
  double reach = first_reach(residuals, options);
  for (int pass = 0; pass < options.passes; ++pass) {
    const MinimaxStep linear = minimax_step(residuals, reach, options.precision);
    if (!(worst - linear.worst > options.precision)) break;
    State next = apply(state, linear.step);
    LinearResiduals there = linearise(next);
    const double reached = there.worst();
    const double kept_promise = (worst - reached) / (worst - linear.worst);
    reach = kept_promise > 0.5 ? std::max(reach, 2 * linear.length) : linear.length / 4;
    if (!(reached < worst)) continue;
    state = std::move(next);
    residuals = std::move(there);
    worst = reached;
  }
  return {std::move(state), std::move(residuals)};
}

}  // namespace twinfleet::inline metrology
