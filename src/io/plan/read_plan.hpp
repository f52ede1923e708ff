#pragma once

#include "formats/toml_file.hpp"
#include "inspection/inspection_plan.hpp"

namespace twinfleet::inline io {

constexpr int plan_format = 1;

/// Reads a plan as docs/plans.md has it. A part whose CAD file is one surface of a sheet has that `sheet`
/// thickness. Throws Error, with the line.
[[nodiscard]] InspectionPlan read_plan_file(const TomlValue& plan, const Path& file, const PartModel& part,
                                            double sheet = unknown);

}  // namespace twinfleet::inline io
