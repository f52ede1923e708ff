#pragma once

#include "model/scene.hpp"

namespace twinfleet::inline simplify {

/// A mesh of a scene, or a piece of one, with what simplifying needs to know of its use.
struct LightPart {
  std::uint32_t mesh = 0;
  MeshUse use{1, 1};
  Facets facets{};
  std::vector<Vector3f> locked{};  ///< Points where it meets triangles that are settled, or of other parts.
  std::vector<Vector3f> cuts{};    ///< Points where it meets other blocks, locked until the seam is done.
};

/// The locked points and the cuts.
[[nodiscard]] std::vector<Vector3f> held_points(const LightPart& part);

/// Takes the triangles out of the scene's meshes, and repairs them. There is one part for each mesh.
[[nodiscard]] std::vector<LightPart> take_parts(Scene& scene);

using PointsByMesh = std::vector<std::vector<Vector3f>>;

/// The points of open edges that another part may share.
[[nodiscard]] std::vector<Vector3f> border_of(const LightPart& part);

/// The points where the borders of different instances meet.
[[nodiscard]] PointsByMesh shared_points(const Scene& scene, const PointsByMesh& borders);

/// Locks those, so that no crack opens there.
void lock_shared_borders(const Scene& scene, std::span<LightPart> parts);

/// Removes the connected pieces whose box has a shorter diagonal than `size`, and returns how many are no
/// longer drawn. A piece with a held point stays.
std::uint64_t drop_small_shells(LightPart& part, double size);

[[nodiscard]] std::uint64_t drawn_triangles(std::span<const LightPart> parts);

}  // namespace twinfleet::inline simplify
