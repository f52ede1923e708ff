#pragma once

#include <array>
#include <numbers>
#include <optional>
#include <string_view>

namespace twinfleet::inline core {

/// One degree, in radians.
constexpr double degree = std::numbers::pi / 180;

struct LengthUnit {
  std::string_view symbol;
  std::string_view name;
  double millimetres;
};

constexpr std::array<LengthUnit, 5> length_units{{{"mm", "millimetres", 1},
                                                  {"um", "micrometres", 1e-3},
                                                  {"cm", "centimetres", 10},
                                                  {"m", "metres", 1000},
                                                  {"in", "inches", 25.4}}};

[[nodiscard]] constexpr std::optional<LengthUnit> length_unit(std::string_view symbol) {
  for (const LengthUnit& unit : length_units) {
    if (unit.symbol == symbol) return unit;
  }
  return std::nullopt;
}

/// By its symbol or its name, as people write those, in lower case.
[[nodiscard]] std::optional<LengthUnit> length_unit_spelled(std::string_view word);

/// For a unit in lower case, such as "°f" or "kelvin"; none stands for Celsius. Empty if it is not known.
[[nodiscard]] std::optional<double> in_celsius(double temperature, std::string_view unit);

}  // namespace twinfleet::inline core
