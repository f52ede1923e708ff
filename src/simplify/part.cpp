#include "simplify/part.hpp"

#include <unordered_map>

#include "core/parallel.hpp"
#include "mesh/repair.hpp"

namespace twinfleet::inline simplify {

std::vector<Vector3f> held_points(const LightPart& part) {
  std::vector<Vector3f> points = part.locked;
  points.insert(points.end(), part.cuts.begin(), part.cuts.end());
  return points;
}

std::vector<LightPart> take_parts(Scene& scene) {
  const std::vector<MeshUse> uses = uses_of(scene);
  std::vector<LightPart> parts(uses.size());
  for_each_index(parts.size(), 1, [&](std::size_t m) {
    Facets facets = std::exchange(scene.meshes[m].facets, {});
    parts[m] = {static_cast<std::uint32_t>(m), uses[m],
                uses[m].instances > 0 ? repaired(std::move(facets)) : Facets{}};
  });
  return parts;
}

std::vector<Vector3f> border_of(const LightPart& part) {
  std::vector<Vector3f> border;
  // The pieces of one surface are seldom used often. Leaving the others out keeps the table small.
  if (part.use.instances > 8) return border;
  const std::vector<bool> open = on_open_border(part.facets);
  for (std::size_t i = 0; i < open.size(); ++i) {
    if (open[i]) border.push_back(part.facets.points[i]);
  }
  return border;
}

PointsByMesh shared_points(const Scene& scene, const PointsByMesh& borders) {
  PointsByMesh shared(borders.size());
  std::unordered_map<PointKey, std::pair<std::uint32_t, Vector3f>, PointKey> first_at;
  for (const Instance& instance : instances_of(scene)) {
    for (const Vector3f& point : borders[instance.mesh]) {
      const PointKey place((instance.world_from_points * point.cast<double>()).cast<float>());
      const auto [first, fresh] = first_at.try_emplace(place, instance.mesh, point);
      if (fresh || first->second == std::pair(instance.mesh, point)) continue;
      shared[first->second.first].push_back(first->second.second);
      shared[instance.mesh].push_back(point);
    }
  }
  return shared;
}

void lock_shared_borders(const Scene& scene, std::span<LightPart> parts) {
  if (instances_of(scene).size() < 2) return;
  PointsByMesh borders(parts.size());
  for_each_index(parts.size(), 1, [&](std::size_t m) { borders[m] = border_of(parts[m]); });
  PointsByMesh shared = shared_points(scene, borders);
  for (std::size_t m = 0; m < parts.size(); ++m) parts[m].locked = std::move(shared[m]);
}

std::uint64_t drop_small_shells(LightPart& part, double size) {
  if (size <= 0) return 0;
  const Facets& facets = part.facets;
  const std::vector<std::uint32_t> shells = shells_of(facets);
  const std::vector<bool> locked = points_among(facets.points, held_points(part));
  std::unordered_map<std::uint32_t, Box> boxes;
  std::vector<bool> stays(shells.size());
  for (const Triangle& t : facets.triangles) {
    Box& box = boxes[shells[t[0]]];
    for (const std::uint32_t i : t) {
      box.extend(facets.points[i].cast<double>());
      if (locked[i]) stays[shells[i]] = true;
    }
  }
  std::uint64_t dropped = 0;
  for (const auto& [shell, box] : boxes) {
    stays[shell] = stays[shell] || part.use.scale * box.diagonal().norm() >= size;
    dropped += stays[shell] ? 0 : part.use.instances;
  }
  part.facets = facets_where(facets, [&](std::uint32_t t) { return stays[shells[facets.triangles[t][0]]]; });
  return dropped;
}

std::uint64_t drawn_triangles(std::span<const LightPart> parts) {
  std::uint64_t count = 0;
  for (const LightPart& part : parts) count += part.use.instances * part.facets.triangles.size();
  return count;
}

}  // namespace twinfleet::inline simplify
