#pragma once

#include <utility>

#include "geometry/linear.hpp"

namespace twinfleet {

// Makes the worst of many misfits least: what minimum zones and contacting elements have in common.

/// Misfits in millimetres, and how they change with up to seven unknowns of about that unit.
struct LinearMisfits {
  Eigen::VectorXd values{};
  Eigen::MatrixXd slopes{};
  int width = 1;                 ///< Rows to a misfit, which is their length.
  bool one_sided = false;        ///< A misfit of one row counts with its sign.
  Eigen::VectorXd allowances{};  ///< Taken off each misfit; empty for none.

  /// The worst misfit among these values, and which it is.
  [[nodiscard]] std::pair<double, Eigen::Index> worst_of(const Eigen::VectorXd& moved) const;
  [[nodiscard]] double worst() const { return worst_of(values).first; }
};

struct MinimaxStep {
  SmallVector step;
  double worst;   ///< After it, if the misfits are linear.
  double length;  ///< In the measure of `reach`.
};

/// The best step, to within `precision`, among those that move the misfits by about `reach` at most. What no
/// misfit depends on stays. It is a dual simplex that adds the worst misfit at each turn, in microseconds: an
/// uncertainty takes thousands of these for each scan, which rules out an exact solver.
[[nodiscard]] MinimaxStep minimax_step(const LinearMisfits& misfits, double reach, double precision);

struct MinimaxOptions {
  int passes = 200;
  double precision = 1e-11;  ///< mm.
};

/// Linear steps within a trust region, to the nearest minimum. `linearise(state)` gives LinearMisfits, and
/// `apply(state, step)` the next state.
template <class State, class Linearise, class Apply>
[[nodiscard]] std::pair<State, LinearMisfits> minimax(State state, const Linearise& linearise,
                                                      const Apply& apply,
                                                      const MinimaxOptions& options = {}) {
  LinearMisfits misfits = linearise(state);
  double worst = misfits.worst();
  double reach = 3 * misfits.values.cwiseAbs().maxCoeff() + 100 * options.precision;
  for (int pass = 0; pass < options.passes; ++pass) {
    const MinimaxStep linear = minimax_step(misfits, reach, options.precision);
    if (!(worst - linear.worst > options.precision)) break;
    State next = apply(state, linear.step);
    LinearMisfits there = linearise(next);
    const double reached = there.worst();
    const double kept_promise = (worst - reached) / (worst - linear.worst);
    reach = kept_promise > 0.5 ? std::max(reach, 2 * linear.length) : linear.length / 4;
    if (!(reached < worst)) continue;
    state = std::move(next);
    misfits = std::move(there);
    worst = reached;
  }
  return {std::move(state), std::move(misfits)};
}

}  // namespace twinfleet
