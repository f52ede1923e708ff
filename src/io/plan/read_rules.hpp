#pragma once

#include "inspection/inspection_plan.hpp"
#include "io/plan/plan_context.hpp"
#include "metrology/characteristic.hpp"

namespace twinfleet::inline io {

/// The keys of a [[characteristic]] that say how it is taken, with the standard's defaults for the rest. Its
/// faces and its datums are known. Throws Error, with the line.
void read_rules(const TomlTable& table, const PlanContext& context, const Characteristic& characteristic,
                ScanRules& rules, Requirement& requirement);

}  // namespace twinfleet::inline io
