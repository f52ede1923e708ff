#pragma once

#include "mesh/mesh.hpp"
#include "structure/place/place_parts.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline structure {

struct PlacingOrder {
  Pose part_from_design;
  Pose rough{};
  std::uint64_t design = 0;
  std::uint64_t has_rough = 0;
};

/// Where each body lies in a scan of the whole. Throws Error, with no file.
[[nodiscard]] std::vector<PartPlace> place_bodies(Mesh mesh, std::span<const StoredBody> bodies,
                                                  std::span<const PlacingOrder> orders);

/// Moves the parts there, and leaves out those that have found no place.
void apply_places(std::span<const PartPlace> places, Recovery& recovery);

}  // namespace twinfleet::inline structure
