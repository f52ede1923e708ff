#pragma once

#include "inspection/inspection_plan.hpp"
#include "io/plan/plan_context.hpp"

namespace twinfleet::inline io {

[[nodiscard]] Texts requirement_keys();
[[nodiscard]] bool is_for_the_rest(const TomlTable& table);
/// Throws Error, with the line.
[[nodiscard]] Requirement read_requirement(const TomlTable& table, std::string name,
                                           const PlanContext& context);

}  // namespace twinfleet::inline io
