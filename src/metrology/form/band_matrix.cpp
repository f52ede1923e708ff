#include "metrology/form/band_matrix.hpp"

#include <algorithm>

namespace twinfleet::inline metrology {

BandSolution solve_band(BandMatrix matrix, Eigen::VectorXd right) {
  const Eigen::Index width = matrix.cols() - 1;
  double log_determinant = 0;
  // The diagonal is replaced by its inverse.
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    const Eigen::Index count = std::min(i, width);
    auto row = matrix.row(i).segment(width - count, count);
    for (Eigen::Index k = 0; k < count; ++k) {
      const auto earlier = matrix.row(i - count + k);
      row[k] = (row[k] - row.head(k).dot(earlier.segment(width - k, k))) * earlier[width];
    }
    const double pivot = std::max(matrix(i, width) - row.squaredNorm(), 1e-15 * matrix(i, width));
    log_determinant += std::log(pivot);
    matrix(i, width) = 1 / std::sqrt(pivot);
    right[i] = (right[i] - row.dot(right.segment(i - count, count))) * matrix(i, width);
  }
  for (Eigen::Index i = matrix.rows() - 1; i >= 0; --i) {
    const Eigen::Index count = std::min(i, width);
    right[i] *= matrix(i, width);
    right.segment(i - count, count) -= right[i] * matrix.row(i).segment(width - count, count).transpose();
  }
  return {std::move(right), log_determinant};
}

}  // namespace twinfleet::inline metrology
