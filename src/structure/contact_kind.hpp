#pragma once

#include <string_view>

#include "structure/facing.hpp"

namespace twinfleet::inline structure {

enum class ContactKind : std::uint8_t { planar, cylindrical, other };

[[nodiscard]] constexpr std::string_view name_of(ContactKind kind) {
  return std::array{"planar", "cylindrical", "other"}.at(static_cast<std::size_t>(kind));
}

/// By the larger share of the area, if planes and cylinders have half of it between them. `scatter` is how
/// far noise and rounding may take a point from its surface.
[[nodiscard]] ContactKind kind_of_contact(const Facing& facing, double scatter);

}  // namespace twinfleet::inline structure
