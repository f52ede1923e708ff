#pragma once

#include "trace/cones.hpp"

namespace twinfleet::inline trace {

/// As `solve_cones`, by a call of Goldfarb and Idnani's dual active-set method, whose work grows with the
/// cones that bind and not with all. Its squares must leave no unknown free. A round cone is met to
/// `precision`, by its tangents, so a solution on one is right only to about the root of that.
[[nodiscard]] Reals solve_by_active_set(Tape& tape, const ConeProblem& problem, const Real& wanted,
                                        double precision);

/// Whether any of its cones bounds more than one number.
[[nodiscard]] bool has_round_cones(const ConeProblem& problem);

}  // namespace twinfleet::inline trace
