#pragma once

#include "metrology/thermal.hpp"
#include "toml_table.hpp"

// The keys that a plan's part and a product's component share.
namespace twinfleet {

[[nodiscard]] Texts thermal_keys();

/// Throws Error, with the line.
[[nodiscard]] Thermal read_thermal(const TomlTable& table);

}  // namespace twinfleet
