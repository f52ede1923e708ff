#pragma once

#include "simplify/part.hpp"

namespace twinfleet::inline simplify {

/// Triangles of one mesh that no instance of it shows.
struct HiddenRegion {
  std::uint32_t mesh = 0;
  std::vector<std::uint32_t> triangles{};
  /// The node that covers it in the first instance; `no_index` for a whole body that cannot be seen.
  std::uint32_t facing = no_index;
  std::uint32_t node = 0;           ///< Of the first instance.
  Vector3 point = Vector3::Zero();  ///< On it there, in the world.
  double area = 0;                  ///< Over all instances.
  std::uint64_t key = 0;            ///< The same for the same triangles.
};

/// The regions that another body covers within `gap`, all over, and the bodies that no ray from outside
/// reaches. What moves or is see-through neither hides nor is hidden. There is one repaired part for each
/// mesh.
[[nodiscard]] std::vector<HiddenRegion> find_hidden(const Scene& scene, std::span<const LightPart> parts,
                                                    double gap);

void remove_regions(std::span<const HiddenRegion> regions, std::span<LightPart> parts);

}  // namespace twinfleet::inline simplify
