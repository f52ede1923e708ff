#pragma once

#include "assembly/product.hpp"
#include "io/read_characteristic.hpp"

// All throw Error, with the line.
namespace twinfleet::inline io {

[[nodiscard]] Texts joint_keys();
[[nodiscard]] Joint read_joint(const TomlTable& table, const std::string& name, Designs designs,
                               const FaceFinder& find);

[[nodiscard]] Texts drive_keys();
/// The product has its joints, its drives so far, and no more.
[[nodiscard]] Drive read_drive(const TomlTable& table, const Product& product);

}  // namespace twinfleet::inline io
