#pragma once

#include <optional>

#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// The pairs of boxes within `reach` of each other, each once, and near pairs near in the list. Throws Error,
/// with no file, if there are over `most`.
[[nodiscard]] std::vector<std::array<std::uint32_t, 2>> near_boxes(std::span<const Box> boxes, double reach,
                                                                   std::size_t most);

/// Distances under this are lost in the rounding of doubles.
[[nodiscard]] double resolution_of(const Body& a, const Body& b);

struct Separation {
  double distance;  ///< 0 exactly if the surfaces have a point in common.
  Vector3 where;
};

/// The least distance of two surfaces, unless it is over `reach`.
[[nodiscard]] std::optional<Separation> separation_of(const Body& a, const Body& b, double reach);

}  // namespace twinfleet::inline structure
