#pragma once

#include <functional>

#include "assembly/twin_solver.hpp"

// Selective assembly: which measured part goes with which.
namespace twinfleet::inline study {

/// For each row a column of its own, with the least sum. There must be no more rows than columns.
[[nodiscard]] std::vector<std::size_t> least_assignment(const Eigen::MatrixXd& costs);

/// One part of each kind. While it is being put together, a kind may have `no_part`.
using Kit = std::vector<std::size_t>;
constexpr std::size_t no_part = SIZE_MAX;

/// As many kits as the scarcest kind allows. For two kinds their total cost is the least. Of more, each kind
/// in turn is assigned anew to the others, until none gains.
[[nodiscard]] std::vector<Kit> match_kinds(std::span<const std::size_t> counts,
                                           const std::function<double(const Kit&)>& cost);

/// At least 1 if the product fails after adjustment. Far below that, it grows with the distance from the
/// middle of the tolerances.
[[nodiscard]] double badness_of(const AssemblyPlan& plan, TwinSolver& solver, Surfaces& surfaces);

}  // namespace twinfleet::inline study
