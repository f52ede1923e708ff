#pragma once

#include <string>
#include <vector>

#include "core/table.hpp"
#include "formats/toml_file.hpp"
#include "metrology/characteristic.hpp"
#include "metrology/drawing/scanner_error.hpp"

// An inspection plan, as read: see docs/plans.md.

namespace twinfleet {

constexpr int plan_format = 1;

/// One [[characteristic]]. Millimetres and radians.
struct Requirement {
  std::string name;
  std::string type;
  std::string datums{};  ///< As a drawing shows them: "A|B(M)|C".
  std::string location{};
  std::string designator{};
  std::string note{};
  std::vector<Gauge> gauges{};
  std::string lack{};                            ///< Why it has no gauge.
  std::array<double, 2> size{unknown, unknown};  ///< The limits from which a bonus counts, if it gives them.
  bool datums_may_shift = false;
};

/// Degrees Celsius. The uncertainties are standard ones.
struct Thermal {
  double temperature = unknown;
  double temperature_uncertainty = unknown;
  double expansion = unknown;  ///< Per kelvin.
  double expansion_uncertainty = unknown;
};

struct Drawing {
  Scanner scanner{};
  std::string scanner_name{};
  Filter filter{};
  Thermal thermal{};
  std::vector<Requirement> requirements{};
};

/// Throws Error, with the line.
[[nodiscard]] Drawing read_drawing(const TomlValue& plan, const Path& file, const PartModel& part);

}  // namespace twinfleet
