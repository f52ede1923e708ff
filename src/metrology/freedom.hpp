#pragma once

#include "geometry/gauss_newton.hpp"
#include "geometry/pose.hpp"

namespace twinfleet::inline metrology {

/// The motions that a frame still allows: orthonormal twists, as columns.
using Freedom = SmallMatrix;

[[nodiscard]] inline Freedom full_freedom() { return Freedom::Identity(6, 6); }

/// The same turns, about any point. They come first, and then the three shifts.
[[nodiscard]] Freedom with_any_shift(const Freedom& freedom);

/// Splits a freedom into the twists that this sum of squares feels, by more than `least`, and the rest.
[[nodiscard]] std::pair<Freedom, Freedom> split_freedom(const Freedom& freedom, const MatrixN<6>& hessian,
                                                        double least = 1e-6);

/// The least-squares twist among those that are allowed.
[[nodiscard]] Twist step_within(const Freedom& freedom, const NormalEquations<6>& equations);

}  // namespace twinfleet::inline metrology
