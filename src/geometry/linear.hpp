#pragma once

#include <span>

#include "geometry/vector.hpp"

// Eigen's decompositions are slow to compile, so they are instantiated once, in linear.cpp.
namespace twinfleet::inline geometry {

/// Matrices of up to 10 rows and columns, which never touch the heap.
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 10, 10>;
using SmallVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 10, 1>;

struct Eigensystem {
  SmallVector values;   ///< Ascending.
  SmallMatrix vectors;  ///< As columns.
};

[[nodiscard]] Eigensystem eigensystem(const SmallMatrix& symmetric);

/// The inverse of a positive semi-definite matrix over its eigenvalues above `floor` times the largest.
[[nodiscard]] SmallMatrix pseudo_inverse(const SmallMatrix& symmetric, double floor = 1e-10);

/// Solves with a positive definite matrix.
[[nodiscard]] SmallVector solve_positive(const SmallMatrix& symmetric, const SmallVector& right);

struct PrincipalAxes {
  Vector3 centre;
  Vector3 variances;  ///< Ascending.
  Matrix3 axes;       ///< As columns, right-handed.
};

/// The principal axes of at least one point.
[[nodiscard]] PrincipalAxes principal_axes(std::span<const Vector3> points);

/// The same from a covariance, by the closed form: fast, and good to about 1e-8.
[[nodiscard]] PrincipalAxes quick_principal_axes(const Vector3& centre, const Matrix3& covariance);

}  // namespace twinfleet::inline geometry
