#pragma once

#include <Eigen/Core>

#include "trace/program.hpp"

namespace twinfleet::inline assembly {

/// An orthonormal basis of what the columns span, leaving out what is shorter than `floor`. It keeps their
/// zeros where it can.
[[nodiscard]] Eigen::MatrixXd basis_of(Eigen::MatrixXd columns, double floor);

/// The same for all that is square to an orthonormal basis.
[[nodiscard]] Eigen::MatrixXd complement_of(const Eigen::MatrixXd& basis);

/// The same for all that a matrix takes to zero, or nearly.
[[nodiscard]] Eigen::MatrixXd null_space_of(const Eigen::MatrixXd& matrix);

/// From what a matrix gives, to the least argument that comes nearest to giving it.
[[nodiscard]] Eigen::MatrixXd least_inverse(const Eigen::MatrixXd& matrix);

void append_rows(Eigen::MatrixXd& matrix, const Eigen::MatrixXd& rows);

/// Of a program's outputs by these of its inputs, by central differences: in a design all of a contact's
/// corners touch, and a derivative would pick one.
[[nodiscard]] Eigen::MatrixXd slopes_of(Machine& machine, std::vector<double> inputs,
                                        std::span<const std::size_t> varied);

/// 0, 1, 2 and so on.
[[nodiscard]] std::vector<std::size_t> first_indices(std::size_t count);

/// Of a matrix whose columns are independent.
[[nodiscard]] Eigen::MatrixXd left_inverse(const Eigen::MatrixXd& matrix);

}  // namespace twinfleet::inline assembly
