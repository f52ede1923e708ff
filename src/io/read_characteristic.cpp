#include "io/read_characteristic.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "inspection/specification.hpp"

namespace twinfleet::inline io {
namespace {

/// Two faces in brackets stand for the line through their centres, and such lines come last.
std::vector<FaceId> faces_in(std::span<const TomlValue> items, CharacteristicType type,
                             const FaceFinder& find) {
  std::vector<FaceId> faces;
  std::vector<FaceId> lines;
  for (const TomlValue& item : items) {
    if (item.type != TomlValue::Type::array) {
      faces.push_back(find(item));
    } else if (type == CharacteristicType::angle && item.items.size() == 2 && items.size() == 2) {
      lines.insert(lines.end(), {find(item.items[0]), find(item.items[1])});
    } else {
      throw Error{{.cause = "brackets hold two faces, and only as one side of an angle",
                   .remedy = "List the faces plainly."}};
    }
  }
  faces.insert(faces.end(), lines.begin(), lines.end());
  return faces;
}

}  // namespace

void read_limits(const TomlTable& table, Characteristic& c) {
  const double unit = unit_of(c.type);
  c.nominal = table.number("nominal") * unit;
  c.limits = {table.number("lower") * unit, table.number("upper") * unit};
  table.allow_one_of({"tolerance", "lower"});
  table.allow_one_of({"tolerance", "upper"});
  if (table.list("tolerance").size() > 1) {
    const Numbers range = table.numbers("tolerance", 2);
    c.tolerance = {range[0] * unit, range[1] * unit};
  } else if (table.has("tolerance")) {
    const double half = table.numbers("tolerance", 1, 0).front() * unit;
    c.tolerance = {-half, half};
  }
  // A profile's two numbers would say on which side its zone lies.
  const bool uneven = table.list("tolerance").size() > 1 && (c.tolerance[0] != 0 || is_profile(c.type));
  const bool has_floor = c.limits[0] > 0 || uneven || std::abs(c.nominal) > 0;
  if (is_zone(c.type) && has_floor)
    table.refuse("tolerance", "a zone has no nominal and no lower limit",
                 "Give only its width, as `tolerance`.");
}

Texts characteristic_keys() {
  return {"name", "type", "faces", "datums", "nominal", "tolerance", "lower", "upper"};
}

CharacteristicType type_in(const TomlTable& table) {
  using enum CharacteristicType;
  constexpr std::array<std::pair<std::string_view, CharacteristicType>, 11> other_names{
      {{"circularity", roundness},
       {"concentricity", coaxiality},
       {"runout", circular_runout},
       {"surfaceprofile", profile},
       {"profileofasurface", profile},
       {"profileofaline", line_profile},
       {"trueposition", position},
       {"squareness", perpendicularity},
       {"thickness", width},
       {"length", distance},
       {"sphericity", roundness}}};
  const std::string word = plain_word(table.text("type"));
  for (const auto& [name, type] : other_names) {
    if (name == word) return type;
  }
  return static_cast<CharacteristicType>(table.choice("type", characteristic_types));
}

std::vector<FaceId> faces_of(const TomlTable& table, const Characteristic& c, const FaceFinder& find) {
  constexpr std::size_t most_faces = 1000;
  table.require("faces", "List the faces that it is about.");
  if (table.list("faces").size() > most_faces) table.refuse("faces", "it has over 1000 faces", "Split it.");
  return table.at("faces", quote(c.name), [&] { return faces_in(table.list("faces"), c.type, find); });
}

Measurand read_characteristic(const TomlTable& table, std::string name, Designs designs,
                              const FaceFinder& find) {
  const std::string subject = quote(name);
  Characteristic c{std::move(name), type_in(table)};
  c.faces = faces_of(table, c, find);
  c.datums = table.at("datums", subject,
                      [&] { return faces_in(table.list("datums"), CharacteristicType::position, find); });
  if (is_zone(c.type) && c.datums.empty() && c.faces.size() == 2) {
    if (!needs_datum(c.type) && !is_form(c.type) && c.faces[0].component == c.faces[1].component)
      table.refuse("faces", "these two faces of one part may be a pattern, or a datum and a face",
                   "Name its `datums`.");
    c.datums = {c.faces.front()};
    c.faces.erase(c.faces.begin());
  }
  read_limits(table, c);
  return table.at("faces", subject, [&] { return make_measurand(designs, c); });
}

}  // namespace twinfleet::inline io
