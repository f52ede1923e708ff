#pragma once

#include "inspection/inspect_part.hpp"
#include "inspection/part_name.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet::inline io {

/// Writes the points, with their faces and their deviations.
void write_points(const Path& path, const Nominal& nominal, const Inspection& inspection);

/// Seconds.
struct PartTimes {
  double read = 0;
  double form_solids = 0;
  double map = 0;
  double write = 0;
};

/// `parts`, `features`, `parameters`, `timings`, and those of a plan.
[[nodiscard]] std::vector<Table> tables_of_result(const PartName& name, const PartModel& part,
                                                  const PartResult& result, const PartTimes& times);
/// The tables of a part that could not be inspected.
[[nodiscard]] std::vector<Table> tables_of_failure(const PartName& name, const Problem& failure);

}  // namespace twinfleet::inline io
