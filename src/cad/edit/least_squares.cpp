#include "cad/edit/least_squares.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>

namespace twinfleet::inline cad {

struct SparseLeastSquares::Factor {
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky;
  Eigen::Index entries = 0;
};

SparseLeastSquares::SparseLeastSquares(int unknowns)
    : factor_(std::make_unique<Factor>()), columns_(unknowns), right_(Eigen::MatrixX3d::Zero(unknowns, 3)) {
  for (int k = 0; k < unknowns; ++k) columns_[k].emplace_back(k, 0);
}

SparseLeastSquares::~SparseLeastSquares() = default;

void SparseLeastSquares::equals(const Vector3& value, double weight) {
  std::ranges::sort(terms_);
  std::size_t count = 0;
  for (const auto& term : terms_) {
    if (count > 0 && terms_[count - 1].first == term.first) {
      terms_[count - 1].second += term.second;
    } else {
      terms_[count++] = term;
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    const double factor = weight * terms_[i].second;
    right_.row(terms_[i].first) += factor * value;
    auto& column = columns_[terms_[i].first];
    auto entry = column.begin();
    for (std::size_t j = i; j < count; ++j, ++entry) {
      const int row = terms_[j].first;
      if (entry != column.end() && entry->first < row) {
        entry = std::lower_bound(entry, column.end(), std::pair(row, -HUGE_VAL));
      }
      if (entry == column.end() || entry->first != row) entry = column.emplace(entry, row, 0);
      entry->second += factor * terms_[j].second;
    }
  }
  terms_.clear();
}

Eigen::MatrixX3d SparseLeastSquares::solve(double damping) {
  const Eigen::Index size = right_.rows();
  Eigen::SparseMatrix<double> lower(size, size);
  for (int k = 0; k < size; ++k) {
    lower.startVec(k);
    for (const auto& [row, value] : columns_[k])
      lower.insertBack(row, k) = row == k ? value + damping : value;
  }
  lower.finalize();
  if (lower.nonZeros() != factor_->entries) factor_->cholesky.analyzePattern(lower);
  factor_->entries = lower.nonZeros();
  factor_->cholesky.factorize(lower);
  if (factor_->cholesky.info() != Eigen::Success) return Eigen::MatrixX3d::Constant(size, 3, NAN);
  return factor_->cholesky.solve(right_);
}

void SparseLeastSquares::clear() {
  for (auto& column : columns_) {
    for (auto& entry : column) entry.second = 0;
  }
  right_.setZero();
}

}  // namespace twinfleet::inline cad
