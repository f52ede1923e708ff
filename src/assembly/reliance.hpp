#pragma once

#include "assembly/twin_solver.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline assembly {

/// For each requirement, whether a finding about one component bears on it. That is tried by moving what the
/// finding puts in doubt, so a KC that does not rest on it keeps its verdict.
[[nodiscard]] std::vector<bool> requirements_reached(const AssemblyPlan& plan, TwinSolver& solver,
                                                     const Surfaces& surfaces, std::uint32_t component,
                                                     const Finding& finding);

}  // namespace twinfleet::inline assembly
