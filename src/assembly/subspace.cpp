#include "assembly/subspace.hpp"

#include <Eigen/Cholesky>

#include <numeric>
#include "geometry/vector.hpp"
#include "metrology/nominal_feature.hpp"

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

Eigen::MatrixXd null_space_of(const Eigen::MatrixXd& matrix) {
  return complement_of(basis_of(matrix.transpose(), least_angle));
}

Eigen::MatrixXd least_inverse(const Eigen::MatrixXd& matrix) {
  const Eigen::MatrixXd moves = basis_of(matrix.transpose(), least_angle);
  if (moves.cols() == 0) return Eigen::MatrixXd::Zero(matrix.cols(), matrix.rows());
  return tidied(Eigen::MatrixXd(moves * left_inverse(matrix * moves)), 1e-9);
}

void append_rows(Eigen::MatrixXd& matrix, const Eigen::MatrixXd& rows) {
  matrix.conservativeResize(matrix.rows() + rows.rows(), rows.cols());
  matrix.bottomRows(rows.rows()) = rows;
}

Eigen::MatrixXd slopes_of(Machine& machine, std::vector<double> inputs, std::span<const std::size_t> varied) {
  constexpr double step = 1e-4;
  Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(std::ssize(machine.run(inputs)), std::ssize(varied));
  for (Eigen::Index k = 0; k < slopes.cols(); ++k) {
    const double kept = inputs[varied[k]];
    for (const double sign : {1, -1}) {
      inputs[varied[k]] = kept + sign * step;
      slopes.col(k) +=
          sign / (2 * step) * Eigen::Map<const Eigen::VectorXd>(machine.run(inputs).data(), slopes.rows());
    }
    inputs[varied[k]] = kept;
  }
  return slopes;
}

std::vector<std::size_t> first_indices(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

Eigen::MatrixXd left_inverse(const Eigen::MatrixXd& matrix) {
  return Eigen::MatrixXd(matrix.transpose() * matrix).ldlt().solve(Eigen::MatrixXd(matrix.transpose()));
}

}  // namespace twinfleet::inline assembly
