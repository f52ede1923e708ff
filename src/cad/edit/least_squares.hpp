#pragma once

#include <memory>
#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet::inline cad {

/// A sparse linear least-squares problem with up to three right-hand sides, built row by row.
class SparseLeastSquares {
 public:
  explicit SparseLeastSquares(int unknowns);
  ~SparseLeastSquares();
  SparseLeastSquares(const SparseLeastSquares&) = delete;
  SparseLeastSquares& operator=(const SparseLeastSquares&) = delete;

  /// Adds a term to the current row. An unknown may occur twice.
  void term(int index, double factor) { terms_.emplace_back(index, factor); }
  /// Ends the row: its terms should sum to `value`. Its squared error counts `weight` times.
  void equals(const Vector3& value, double weight);
  void equals(double value, double weight) { equals(Vector3(value, 0, 0), weight); }

  /// One row for each unknown. `damping` pulls each towards zero. Not finite if there is no solution.
  [[nodiscard]] Eigen::MatrixX3d solve(double damping);
  /// Forgets the rows. If the next ones have the same terms, the next solution is quicker.
  void clear();

 private:
  struct Factor;
  std::unique_ptr<Factor> factor_;
  std::vector<std::pair<int, double>> terms_;
  /// For each unknown, its products with itself and with later unknowns, ascending.
  std::vector<std::vector<std::pair<int, double>>> columns_;
  Eigen::MatrixX3d right_;
};

}  // namespace twinfleet::inline cad
