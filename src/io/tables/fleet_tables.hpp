#pragma once

#include "core/table.hpp"
#include "inspection/fleet_summary.hpp"

namespace twinfleet::inline io {

/// From one part's table `parameters`.
[[nodiscard]] std::vector<ParameterValue> parameters_in(const Table& parameters);

/// `fleet` and `outliers`, and `lots` if there are any.
[[nodiscard]] std::vector<Table> fleet_tables(const FleetSummary& summary);

}  // namespace twinfleet::inline io
