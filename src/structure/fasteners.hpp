#pragma once

#include "structure/body.hpp"
#include "structure/communities.hpp"

namespace twinfleet::inline structure {

/// The parts that may hold others together without being structure: repeated, alike all round one axis, and
/// small beside what they touch. Screws, washers and pins are, and some spacers and balls; so is a smaller
/// repeated part on one of those, such as a square nut.
[[nodiscard]] std::vector<bool> find_fasteners(std::span<const Shape> shapes,
                                               std::span<const std::uint32_t> designs,
                                               std::span<const Link> links);

/// Ties each stack of fasteners to one part that it holds, the smallest, and cuts its other links. Pieces
/// that only fasteners join get a single link, however many those are; so do two parts that are screwed
/// together through a third. Returns the part that each goes with: for all others, itself.
[[nodiscard]] std::vector<std::uint32_t> tie_fasteners(std::span<const Shape> shapes,
                                                       const std::vector<bool>& fasteners,
                                                       std::vector<Link>& links);

}  // namespace twinfleet::inline structure
