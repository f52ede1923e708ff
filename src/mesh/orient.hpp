#pragma once

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

/// Of every `stride`th point, those with a parallel layer close behind or in front, and a point of that.
struct WallProbes {
  std::size_t stride = 1;
  std::vector<std::array<std::uint32_t, 2>> pairs{};
};

/// Turns normals of either sign so that neighbours agree, over creases and around thin walls too, and so
/// that each connected piece mostly faces away from the middle. That last is a guess for open surfaces.
/// Returns each point's smooth patch, named by one of its points: within a patch the signs are sure.
/// `walls` joins pieces that no link does, as the two sides of a sheet whose rim was not seen.
std::vector<std::uint32_t> orient_normals(const Graph& graph, std::span<const Vector3f> points,
                                          const WallProbes& walls, std::vector<Vector3f>& normals);

/// Whether nearly all neighbouring normals point to one side already.
[[nodiscard]] bool sides_agree(const Graph& graph, std::span<const Vector3f> normals);

}  // namespace twinfleet::inline mesh
