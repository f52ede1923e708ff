#pragma once

#include "structure/body.hpp"
#include "structure/communities.hpp"

namespace twinfleet {

/// The parts that may hold others together without being structure: repeated, alike all round one axis, and
/// small beside what they touch. Screws, nuts, washers and pins are; so are some spacers and balls.
[[nodiscard]] std::vector<bool> find_fasteners(std::span<const Shape> shapes,
                                               std::span<const std::uint32_t> designs,
                                               std::span<const Link> links);

/// Each stack of fasteners stays with one part that it holds, the smallest. Parts that only fasteners join
/// get a single link, however many those are.
[[nodiscard]] std::vector<Link> without_glue(std::span<const Shape> shapes,
                                             const std::vector<bool>& fasteners, std::span<const Link> links);

}  // namespace twinfleet
