#pragma once

#include <algorithm>

#include "geometry/linear.hpp"

namespace twinfleet::inline geometry {

/// The normal equations of a least-squares problem in N unknowns.
template <int N>
struct NormalEquations {
  MatrixN<N> hessian = MatrixN<N>::Zero();
  VectorN<N> gradient = VectorN<N>::Zero();
  double cost = 0;  ///< The weighted sum of squared residuals.

  void add(const VectorN<N>& jacobian, double residual, double weight = 1) {
    const VectorN<N> weighted = weight * jacobian;
    hessian.noalias() += weighted * jacobian.transpose();
    gradient += residual * weighted;
    cost += weight * residual * residual;
  }

  void operator+=(const NormalEquations& other) {
    hessian += other.hessian;
    gradient += other.gradient;
    cost += other.cost;
  }

  /// The step for unknowns in one unit. It does not move along directions that the data leave free.
  [[nodiscard]] VectorN<N> least_step(double floor = 1e-10) const {
    return -MatrixN<N>(pseudo_inverse(hessian, floor)) * gradient;
  }

  /// Marquardt's step, for unknowns in any units. One that no residual depends on stays.
  [[nodiscard]] VectorN<N> damped_step(double damping) const {
    MatrixN<N> damped = hessian;
    for (int k = 0; k < N; ++k) damped(k, k) = hessian(k, k) > 0 ? hessian(k, k) * (1 + damping) : 1;
    return -VectorN<N>(solve_positive(damped, gradient));
  }
};

struct SolverOptions {
  int iterations = 100;
  double tolerance = 1e-14;  ///< Stop once a step would lower the cost by less than this share.
};

template <class State, int N>
struct Solution {
  State state;
  NormalEquations<N> equations;  ///< At `state`.
  bool converged = false;
};

/// Gauss-Newton, damped whenever a step does not lower the cost.
/// `linearise(state)` gives NormalEquations<N>; `apply(state, step)` gives the next state.
template <int N, class State, class Linearise, class Apply>
[[nodiscard]] Solution<State, N> gauss_newton(const State& start, const Linearise& linearise,
                                              const Apply& apply, const SolverOptions& options = {}) {
  constexpr double least_damping = 1e-15;
  Solution<State, N> best{start, linearise(start)};
  double damping = least_damping;
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    const VectorN<N> step = best.equations.damped_step(damping);
    if (!step.allFinite()) break;
    if (-step.dot(best.equations.gradient) <= options.tolerance * best.equations.cost) {
      best.converged = true;
      break;
    }
    const State next = apply(best.state, step);
    const NormalEquations<N> equations = linearise(next);
    if (equations.cost < best.equations.cost) {
      best = {next, equations};
      damping = std::max(least_damping, damping / 10);
    } else {
      damping = std::max(1e-9, damping * 30);
    }
  }
  return best;
}

}  // namespace twinfleet::inline geometry
