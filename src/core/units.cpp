#include "core/units.hpp"

#include <map>
#include <string>

namespace twinfleet::inline core {

std::optional<LengthUnit> length_unit_spelled(std::string_view word) {
  static const std::map<std::string_view, std::string_view> others{
      {"inch", "in"}, {"\xC2\xB5m", "um"}, {"\xCE\xBCm", "um"}, {"micron", "um"}, {"microns", "um"}};
  if (others.contains(word)) return length_unit(others.at(word));
  std::string name(word.substr(0, word.size() - (word.ends_with('s') ? 1 : 0)));
  if (name.ends_with("meter")) name.replace(name.size() - 2, 2, "re");
  for (const LengthUnit& unit : length_units) {
    if (word == unit.symbol || word == unit.name || name + 's' == unit.name) return unit;
  }
  return std::nullopt;
}

std::optional<double> in_celsius(double temperature, std::string_view unit) {
  const auto is_in = [&](std::string_view letter, std::string_view sign, std::string_view name) {
    return unit.ends_with(letter) || unit == sign || unit.ends_with(name);
  };
  if (is_in("f", "℉", "fahrenheit")) return (temperature - 32) / 1.8;
  if (is_in("k", "\u212A", "kelvin")) return temperature - 273.15;
  return unit.empty() || is_in("c", "℃", "celsius") ? std::optional(temperature) : std::nullopt;
}

}  // namespace twinfleet::inline core
