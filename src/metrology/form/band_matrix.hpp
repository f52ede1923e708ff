#pragma once

#include "geometry/vector.hpp"

namespace twinfleet::inline metrology {

/// The lower half of a symmetric matrix whose entries lie near its diagonal: a row for each of its rows,
/// which ends on the diagonal. A form's time goes into factorising these, and Eigen's sparse solver takes
/// twice as long.
using BandMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

struct BandSolution {
  Eigen::VectorXd unknowns;
  double log_determinant;
};

/// By Cholesky's method. The matrix must be positive definite.
[[nodiscard]] BandSolution solve_band(BandMatrix matrix, Eigen::VectorXd right);

}  // namespace twinfleet::inline metrology
