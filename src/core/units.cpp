#include "core/units.hpp"

#include <map>
#include <string>

namespace twinfleet {

std::optional<LengthUnit> length_unit_spelled(std::string_view word) {
  static const std::map<std::string_view, std::string_view> others{{"inch", "in"},      {"\xC2\xB5m", "um"},
                                                                   {"\xCE\xBCm", "um"}, {"\xB5m", "um"},
                                                                   {"micron", "um"},    {"microns", "um"}};
  if (others.contains(word)) return length_unit(others.at(word));
  std::string name(word.substr(0, word.size() - (word.ends_with('s') ? 1 : 0)));
  if (name.ends_with("meter")) name.replace(name.size() - 2, 2, "re");
  for (const LengthUnit& unit : length_units) {
    if (word == unit.symbol || word == unit.name || name + 's' == unit.name) return unit;
  }
  return std::nullopt;
}

}  // namespace twinfleet
