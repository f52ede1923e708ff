#pragma once

#include <functional>

#include "metrology/characteristic.hpp"
#include "toml_table.hpp"

namespace twinfleet {

/// Throws Error, with no file.
using FaceFinder = std::function<FaceId(const TomlValue&)>;

[[nodiscard]] Texts characteristic_keys();

/// A characteristic of a part, or a key characteristic of a product. Throws Error, with the line.
[[nodiscard]] Gauge read_characteristic(const TomlTable& table, std::string name, Designs designs,
                                        const FaceFinder& find);

/// What one of its units in a file or a table is inside: a degree or a millimetre.
[[nodiscard]] double unit_of(CharacteristicType type);

}  // namespace twinfleet
