#pragma once

#include "cad/solid.hpp"
#include "core/options.hpp"
#include "drawing.hpp"

namespace twinfleet {

/// From the options `plan`, which is a TOML or a STEP file, and `scanner_uncertainty`. Throws Error.
[[nodiscard]] InspectionPlan load_plan(const Options& options, const Solid& cad);

/// What the merge needs of a plan: `characteristics`, `plan` with the measuring key, `warnings` and `needed`.
[[nodiscard]] std::vector<Table> prepared_plan(const Options& options, const Solid& cad);

[[nodiscard]] std::string measuring_key_in(std::span<const Table> prepared);

[[nodiscard]] std::string conditions_key_in(std::span<const Table> prepared);
[[nodiscard]] Thermal thermal_in(std::span<const Table> prepared);

}  // namespace twinfleet
