#pragma once

#include <Eigen/Core>

namespace twinfleet::inline assembly {

/// An orthonormal basis of what the columns span, leaving out what is shorter than `floor`. It keeps their
/// zeros where it can.
[[nodiscard]] Eigen::MatrixXd basis_of(Eigen::MatrixXd columns, double floor);

/// The same for all that is square to an orthonormal basis.
[[nodiscard]] Eigen::MatrixXd complement_of(const Eigen::MatrixXd& basis);

/// Of a matrix whose columns are independent.
[[nodiscard]] Eigen::MatrixXd left_inverse(const Eigen::MatrixXd& matrix);

}  // namespace twinfleet::inline assembly
