#include "assembly/subspace.hpp"

#include <Eigen/Cholesky>

#include "geometry/vector.hpp"

namespace twinfleet::inline assembly {

Eigen::MatrixXd basis_of(Eigen::MatrixXd columns, double floor) {
  Eigen::MatrixXd basis(columns.rows(), 0);
  while (columns.size() > 0 && basis.cols() < basis.rows()) {
    Eigen::Index longest = 0;
    if (columns.colwise().norm().maxCoeff(&longest) <= floor) break;
    const Eigen::VectorXd direction =
        tidied(Eigen::VectorXd(columns.col(longest).normalized()), 1e-12).normalized();
    columns -= direction * (direction.transpose() * columns);
    basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
    basis.rightCols(1) = direction;
  }
  return basis;
}

Eigen::MatrixXd complement_of(const Eigen::MatrixXd& basis) {
  return basis_of(Eigen::MatrixXd::Identity(basis.rows(), basis.rows()) - basis * basis.transpose(), 1e-3);
}

Eigen::MatrixXd left_inverse(const Eigen::MatrixXd& matrix) {
  return Eigen::MatrixXd(matrix.transpose() * matrix).ldlt().solve(Eigen::MatrixXd(matrix.transpose()));
}

}  // namespace twinfleet::inline assembly
