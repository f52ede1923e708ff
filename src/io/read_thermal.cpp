#include "io/read_thermal.hpp"

namespace twinfleet::inline io {

Texts thermal_keys() {
  return {"temperature", "temperature_uncertainty", "expansion", "expansion_uncertainty"};
}

Thermal read_thermal(const TomlTable& table) {
  const std::string remedy = "Give it per kelvin, such as 11.5e-6 for steel.";
  if (std::abs(table.number("expansion")) > most_expansion)
    table.refuse("expansion", "`expansion` is too large", remedy);
  if (table.has("temperature")) table.require("expansion", remedy);
  return {table.number("temperature", least_temperature, most_temperature),
          table.number("temperature_uncertainty", 0, 100), table.number("expansion"),
          table.number("expansion_uncertainty", 0, most_expansion)};
}

}  // namespace twinfleet::inline io
