#pragma once

#include "model/part_model.hpp"

namespace twinfleet::inline assembly {

struct Interference {
  std::array<std::uint32_t, 2> components;
  std::array<std::uint32_t, 2> faces;
  double depth;  ///< The deepest that was found; the true one may be more.
  Vector3 point;
};

/// Solids that only touch may seem to overlap by the tolerance of their edges.
constexpr double least_interference = 1e-3;

/// For each pair of placed solids that overlap, the deepest point of one inside the other. Their corners,
/// edges and faces are sampled, and depths are taken from the true surfaces and not from the meshes. A null
/// solid is left out.
[[nodiscard]] std::vector<Interference> find_interference(std::span<const PartModel* const> solids,
                                                          std::span<const Pose> poses);

}  // namespace twinfleet::inline assembly
