#pragma once

#include "simplify/part_file.hpp"

namespace twinfleet::inline simplify {

/// Hands over the same pieces at each call.
using PartStream = std::function<void(const std::function<void(const LightPart&)>&)>;

struct BlockLayout {
  std::vector<std::uint64_t> triangles;  ///< What the stream has of each mesh.
  std::uint64_t capacity;                ///< Triangles in a block.
  std::uint32_t pass = 0;                ///< Each pass cuts in other directions.
};

/// Writes a file with a slot for each block, and returns the triangles in each. Small meshes stay whole;
/// large ones are cut by planes, and the points that blocks share become their `cuts`.
std::vector<std::uint64_t> write_blocks(const PartStream& stream, const BlockLayout& layout, Scene scene,
                                        const Path& path);

struct SeamAndRest {
  LightPart seam;  ///< The triangles near the cuts, locked only where they meet the rest.
  LightPart rest;
};

[[nodiscard]] SeamAndRest part_at_seam(const LightPart& part);

}  // namespace twinfleet::inline simplify
