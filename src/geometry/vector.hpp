#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <cmath>
#include <utility>

namespace twinfleet::inline geometry {

using Vector2 = Eigen::Vector2d;
using Vector3 = Eigen::Vector3d;
using Vector3f = Eigen::Vector3f;
using Matrix3 = Eigen::Matrix3d;
using Box = Eigen::AlignedBox3d;

template <int N>
using VectorN = Eigen::Matrix<double, N, 1>;
template <int N>
using MatrixN = Eigen::Matrix<double, N, N>;

[[nodiscard]] constexpr double square(double x) { return x * x; }

/// A right-handed frame whose rows are u, v and the unit vector `axis`.
[[nodiscard]] inline Matrix3 frame_about(const Vector3& axis) {
  const Vector3 helper = std::abs(axis.x()) < 0.8 ? Vector3::UnitX() : Vector3::UnitY();
  const Vector3 u = (helper - axis.dot(helper) * axis).normalized();
  Matrix3 frame;
  frame.row(0) = u;
  frame.row(1) = axis.cross(u);
  frame.row(2) = axis;
  return frame;
}

/// With entries that are only rounding set to zero, and those that are nearly one set to one.
template <class Matrix>
[[nodiscard]] Matrix tidied(Matrix matrix, double rounding = 1e-14) {
  for (double& entry : matrix.reshaped()) {
    if (std::abs(entry) < rounding) entry = 0;
    if (std::abs(std::abs(entry) - 1) < 1e-15) entry = entry > 0 ? 1 : -1;
  }
  return matrix;
}

/// Accurate for small angles too.
[[nodiscard]] inline double angle_between(const Vector3& a, const Vector3& b) {
  return std::atan2(a.cross(b).norm(), a.dot(b));
}

/// Of a triangle.
using Corners = std::array<Vector3, 3>;

}  // namespace twinfleet::inline geometry
