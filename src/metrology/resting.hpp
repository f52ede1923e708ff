#pragma once

#include "metrology/minimax.hpp"

namespace twinfleet::inline metrology {

/// The step that leaves no residual above zero, and the least mean square gap below: a constrained
/// least-squares fit, which is unique and so cannot rock. Its last entry is taken off every residual, as a
/// growth would be. `weights` are the residuals' areas. An unknown whose `stiffness` is under 1 strays more
/// readily from least squares to close the mean gap: at 0, the result would be the tightest envelope.
[[nodiscard]] SmallVector resting_step(const LinearResiduals& residuals, const Eigen::VectorXd& weights,
                                       const SmallVector& stiffness, double precision);

}  // namespace twinfleet::inline metrology
