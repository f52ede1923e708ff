#pragma once

#include "core/table.hpp"

namespace twinfleet::inline core {

/// For people: aligned columns under their names.
[[nodiscard]] std::string as_columns(const Table& table, int decimals);

/// The first row as one line for each column that has a value: its name, the value and its unit.
[[nodiscard]] std::string as_lines(const Table& table, int decimals);

}  // namespace twinfleet::inline core
