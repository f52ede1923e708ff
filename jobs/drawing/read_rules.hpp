#pragma once

#include "plan_context.hpp"

namespace twinfleet {

/// The keys of a [[characteristic]] that say how it is taken, with the standard's defaults for the rest. Its
/// faces and its datums are known. Throws Error, with the line.
void read_rules(const TomlTable& table, const PlanContext& context, const Characteristic& characteristic,
                ScanRules& rules, Requirement& requirement);

}  // namespace twinfleet
