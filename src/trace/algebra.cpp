#include "trace/algebra.hpp"

#include <numeric>

namespace twinfleet::inline trace {

Real inner_product(const Reals& a, const Reals& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Real());
}

void add_scaled(Reals& sum, const Real& weight, const Reals& vector) {
  for (std::size_t k = 0; k < vector.size(); ++k) sum[k] += weight * vector[k];
}

Reals times(const Eigen::MatrixXd& matrix, const Reals& vector) {
  Reals product(matrix.rows());
  for (Eigen::Index r = 0; r < matrix.rows(); ++r) {
    for (Eigen::Index c = 0; c < matrix.cols(); ++c) product[r] += matrix(r, c) * vector[c];
  }
  return product;
}

Elimination::Elimination(Rows matrix, bool positive) : factors_(std::move(matrix)) {
  Rows& m = factors_;
  Reals floors;
  for (std::size_t k = 0; k < m.size(); ++k) floors.push_back(1e-15 * m[k][k]);
  for (std::size_t k = 0; k < m.size(); ++k) {
    m[k][k] = 1 / (positive && k > 0 ? greater(m[k][k], floors[k]) : m[k][k]);
    for (std::size_t r = k + 1; r < m.size(); ++r) {
      if (positive) m[k][r] = m[r][k];
      m[r][k] = m[r][k] * m[k][k];
      for (std::size_t c = k + 1; c < (positive ? r + 1 : m.size()); ++c) m[r][c] -= m[r][k] * m[k][c];
    }
  }
}

Reals Elimination::solve(Reals right) const {
  for (std::size_t r = 0; r < right.size(); ++r) {
    for (std::size_t c = 0; c < r; ++c) right[r] -= factors_[r][c] * right[c];
  }
  for (std::size_t r = right.size(); r-- > 0;) {
    for (std::size_t c = r + 1; c < right.size(); ++c) right[r] -= factors_[r][c] * right[c];
    right[r] = right[r] * factors_[r][r];
  }
  return right;
}

Rows least_squares_of(const Rows& matrix, const Rows& rights) {
  const std::size_t unknowns = matrix.front().size();
  Rows solutions;
  if (matrix.size() == 1) {
    for (const Reals& b : rights) solutions.push_back({b[0] * (1 / matrix[0][0])});
    return solutions;
  }
  if (matrix.size() == 2 && unknowns == 2) {
    const Real scale = 1 / (matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0]);
    for (const Reals& b : rights) {
      solutions.push_back({(b[0] * matrix[1][1] - b[1] * matrix[0][1]) * scale,
                           (b[1] * matrix[0][0] - b[0] * matrix[1][0]) * scale});
    }
    return solutions;
  }
  Rows columns(unknowns);
  for (const Reals& row : matrix) {
    for (std::size_t c = 0; c < unknowns; ++c) columns[c].push_back(row[c]);
  }
  const auto projected = [&](const Reals& vector) {
    Reals products;
    for (const Reals& column : columns) products.push_back(inner_product(column, vector));
    return products;
  };
  Rows normal;
  for (const Reals& column : columns) normal.push_back(projected(column));
  const Elimination elimination(normal, true);
  for (const Reals& b : rights) solutions.push_back(elimination.solve(projected(b)));
  return solutions;
}

}  // namespace twinfleet::inline trace
