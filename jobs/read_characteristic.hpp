#pragma once

#include <functional>

#include "metrology/characteristic.hpp"
#include "toml_table.hpp"

namespace twinfleet {

/// Throws Error, with no file.
using FaceFinder = std::function<FaceId(const TomlValue&)>;

[[nodiscard]] Texts characteristic_keys();

// What plans and product files have in common. Each throws Error, with the line.
[[nodiscard]] CharacteristicType type_in(const TomlTable& table);
[[nodiscard]] std::vector<FaceId> faces_of(const TomlTable& table, const Characteristic& c,
                                           const FaceFinder& find);
void read_limits(const TomlTable& table, Characteristic& c);

/// A key characteristic of a product. Throws Error, with the line.
[[nodiscard]] Measurand read_characteristic(const TomlTable& table, std::string name, Designs designs,
                                            const FaceFinder& find);

/// What one of its units in a file or a table is inside: a degree or a millimetre.
[[nodiscard]] double unit_of(CharacteristicType type);

}  // namespace twinfleet
