#pragma once

#include "model/part_model.hpp"

namespace twinfleet::inline scan {

/// A finer tessellation of a part. Its first points are those of the part's own; each later one was put
/// between two earlier ones.
struct FineMesh {
  Tessellation mesh;
  std::vector<std::array<std::uint32_t, 2>> parents;  ///< Of the later points.
};

/// Refines the tessellation to this many well-shaped triangles, as a scanner would give, with every point on
/// its face. With `favour_small_faces`, narrow faces get finer ones, so that they have points inside.
[[nodiscard]] FineMesh remesh(const PartModel& part, std::size_t triangles, bool favour_small_faces = false);

}  // namespace twinfleet::inline scan
