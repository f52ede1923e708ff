#pragma once

#include <functional>

#include "io/toml_table.hpp"
#include "metrology/characteristic.hpp"

namespace twinfleet::inline io {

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

}  // namespace twinfleet::inline io
