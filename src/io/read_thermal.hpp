#pragma once

#include "io/toml_table.hpp"
#include "metrology/thermal.hpp"

// The keys that a plan's part and a product's component share.
namespace twinfleet::inline io {

[[nodiscard]] Texts thermal_keys();

/// Throws Error, with the line.
[[nodiscard]] Thermal read_thermal(const TomlTable& table);

}  // namespace twinfleet::inline io
