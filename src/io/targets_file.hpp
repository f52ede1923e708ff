#pragma once

#include "core/error.hpp"
#include "inspection/part_name.hpp"
#include "scan/measure/targets.hpp"

namespace twinfleet::inline io {

/// The datum targets of a table, located on the part. A row that holds several directions gives one for each.
/// Throws Error, with the line.
[[nodiscard]] std::vector<DatumTarget> read_targets(const Path& path, std::string_view encoding,
                                                    const Nominal& nominal);

[[nodiscard]] Table targets_table(const PartName& name, std::span<const DatumTarget> targets,
                                  std::span<const TargetReading> readings);

}  // namespace twinfleet::inline io
