#include "geometry/linear.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "core/parallel.hpp"

namespace twinfleet::inline geometry {
namespace {

struct ScatterSum {
  Vector3 first = Vector3::Zero();
  Matrix3 second = Matrix3::Zero();

  void operator+=(const ScatterSum& other) {
    first += other.first;
    second += other.second;
  }
};

PrincipalAxes right_handed(PrincipalAxes principal) {
  principal.axes.col(2) = principal.axes.col(0).cross(principal.axes.col(1));
  return principal;
}

}  // namespace

Eigensystem eigensystem(const SmallMatrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<SmallMatrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

SmallMatrix pseudo_inverse(const SmallMatrix& symmetric, double floor) {
  const Eigensystem system = eigensystem(symmetric);
  SmallMatrix inverse = SmallMatrix::Zero(symmetric.rows(), symmetric.cols());
  for (Eigen::Index k = 0; k < system.values.size(); ++k) {
    if (system.values[k] > floor * system.values.maxCoeff() && system.values[k] > 0) {
      inverse += system.vectors.col(k) * system.vectors.col(k).transpose() / system.values[k];
    }
  }
  return inverse;
}

SmallVector solve_positive(const SmallMatrix& symmetric, const SmallVector& right) {
  return symmetric.ldlt().solve(right);
}

PrincipalAxes principal_axes(std::span<const Vector3> points) {
  // Summed about one of the points, so that a far origin costs no digits.
  const Vector3& pivot = points[points.size() / 2];
  const auto sum = ordered_sum<ScatterSum>(points.size(), [&](ScatterSum& total, std::size_t i) {
    const Vector3 arm = points[i] - pivot;
    total.first += arm;
    total.second.noalias() += arm * arm.transpose();
  });
  const auto count = static_cast<double>(points.size());
  const Vector3 mean = sum.first / count;
  const Eigensystem system = eigensystem(Matrix3(sum.second / count - mean * mean.transpose()));
  return right_handed({pivot + mean, system.values.cwiseMax(0), system.vectors});
}

PrincipalAxes quick_principal_axes(const Vector3& centre, const Matrix3& covariance) {
  Eigen::SelfAdjointEigenSolver<Matrix3> solver;
  solver.computeDirect(covariance);
  return right_handed({centre, solver.eigenvalues().cwiseMax(0), solver.eigenvectors()});
}

}  // namespace twinfleet::inline geometry
