#pragma once

#include "mesh/prepare.hpp"
#include "structure/body.hpp"

namespace twinfleet::inline structure {

enum class PlaceStatus : std::uint8_t {
  placed,
  guided,     ///< The user's pose decides what the scan leaves open.
  turn_open,  ///< From here on, its pose is in doubt.
  slips,
  poor_fit,
  as_given,   ///< The scan shows too little of it to better the user's pose.
  not_found,  ///< From here on, it has no place.
  contradicted,
  not_fixed,  ///< What is seen of it fits other poses as well.
  many_places,
  mistakable,  ///< What is seen may be another part.
};

[[nodiscard]] std::string_view meaning_of(PlaceStatus status);
[[nodiscard]] constexpr bool has_place(PlaceStatus status) { return status < PlaceStatus::not_found; }

[[nodiscard]] constexpr bool is_sure(PlaceStatus status) { return status < PlaceStatus::turn_open; }

struct PartToPlace {
  Body body;
  std::uint32_t design;
  Pose part_from_design;
  std::optional<Pose> rough{};  ///< The user's `scan_from_part`.
};

struct PartPlace {
  PlaceStatus status = PlaceStatus::not_found;
  std::optional<Pose> scan_from_part{};  ///< For a part with no place, the best guess if there is one.
  double seen = 0;                       ///< The share of its area.
  double rms = 0;
};

/// Finds parts, each in a frame of its own, in the scan of the whole. Large ones go first, and take their
/// points out of the search.
[[nodiscard]] std::vector<PartPlace> place_parts(std::span<const PartToPlace> parts,
                                                 const PreparedScan& scan);

}  // namespace twinfleet::inline structure
