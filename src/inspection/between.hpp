#pragma once

#include <functional>

#include "metrology/characteristic.hpp"

// Sizes that are taken on edges, or along a stated direction, from the faces' least-squares elements.
namespace twinfleet::inline inspection {

/// Each stretch along which the surfaces of these two faces meet. Throws Error, with no file, if there is
/// none.
[[nodiscard]] std::vector<EdgeRule> edges_between(const PartModel& part, std::uint32_t face,
                                                  std::uint32_t other);

/// Turns the `edges` of a zone into lines on its faces. If it names none, they are those that meet in the
/// edges. Throws Error, with no file.
void keep_to_edges(const PartModel& part, Characteristic& zone);

/// Whether a size is of this kind.
[[nodiscard]] bool is_between(const Characteristic& characteristic);

/// Its faces come first, and then both of each edge. `element_of_face` gives a face as it was made. Throws
/// Error, with no file, if the design does not suit.
[[nodiscard]] double read_between(const Characteristic& characteristic, const PartModel& part,
                                  const std::function<Surface(std::uint32_t)>& element_of_face);

}  // namespace twinfleet::inline inspection
