#pragma once

#include "assembly/assembly_plan.hpp"

namespace twinfleet::inline assembly {

/// For each of the plan's KCs, the freedoms that it depends on and that nothing fixes, in words; empty if
/// there are none. The design is moved by a finite amount, so a value that is at its extreme counts too.
[[nodiscard]] std::vector<std::string> freedoms_in_kcs(const AssemblyPlan& plan);

}  // namespace twinfleet::inline assembly
