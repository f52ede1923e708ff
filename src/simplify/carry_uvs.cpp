#include "simplify/carry_uvs.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"
#include "mesh/triangle_index.hpp"

namespace twinfleet::inline simplify {
namespace {

/// Sets of corners that have become one point, and that no seam parts.
DisjointSets wedges_of(const Facets& facets, std::span<const std::uint32_t> heirs) {
  DisjointSets wedges(3 * facets.triangles.size());
  Buckets<std::uint32_t> corners = corners_by_point(facets);
  const auto look = [&](std::uint32_t corner) {
    return std::pair(
        facets.materials[corner / 3],
        PointKey({facets.uvs[corner / 3][corner % 3].x(), facets.uvs[corner / 3][corner % 3].y(), 0}).bits);
  };
  for (std::size_t point = 0; point < corners.size(); ++point) {
    const std::span here(corners.items.data() + corners.starts[point], corners[point].size());
    std::ranges::sort(here, {}, look);
    for (std::size_t k = 1; k < here.size(); ++k) {
      if (look(here[k]) == look(here[k - 1])) wedges.join(here[k], here[k - 1]);
    }
  }
  for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
    for (std::uint32_t k = 0; k < 3; ++k) {
      const std::uint32_t next = (k + 1) % 3;
      if (heirs[facets.triangles[t][k]] == heirs[facets.triangles[t][next]])
        wedges.join(3 * t + k, 3 * t + next);
    }
  }
  return wedges;
}

struct NearestUv {
  double distance = HUGE_VAL;
  Vector2f uv = Vector2f::Zero();
};

NearestUv uv_near(const Facets& facets, std::uint32_t corner, const Vector3f& point) {
  const Triangle& t = facets.triangles[corner / 3];
  const CornerUvs& uvs = facets.uvs[corner / 3];
  if (point == facets.points[t[corner % 3]]) return {-1, uvs[corner % 3]};
  const auto at = [&](std::size_t k) { return (facets.points[t[k]] - point).cast<double>().eval(); };
  const Vector3 w = closest_weights(Vector3::Zero(), at(0), at(1), at(2));
  const Eigen::Vector3f share = w.cast<float>();
  return {(w[0] * at(0) + w[1] * at(1) + w[2] * at(2)).norm(),
          share[0] * uvs[0] + share[1] * uvs[1] + share[2] * uvs[2]};
}

}  // namespace

void carry_uvs(const Facets& original, std::span<const std::uint32_t> heirs,
               std::span<const std::uint32_t> sources, Facets& light) {
  if (original.triangles.empty()) return;
  DisjointSets wedges = wedges_of(original, heirs);
  std::vector<std::uint32_t> slots(3 * original.uvs.size(), no_index);
  std::vector<NearestUv> best;
  for (const std::uint32_t source : sources) {
    for (std::uint32_t k = 0; k < 3; ++k) {
      std::uint32_t& slot = slots[wedges.find(3 * source + k)];
      if (slot != no_index) continue;
      slot = static_cast<std::uint32_t>(best.size());
      best.emplace_back();
    }
  }
  for (std::uint32_t corner = 0; corner < slots.size(); ++corner) {
    const std::uint32_t slot = slots[wedges.find(corner)];
    if (slot == no_index) continue;
    const NearestUv found =
        uv_near(original, corner, light.points[heirs[original.triangles[corner / 3][corner % 3]]]);
    if (found.distance < best[slot].distance) best[slot] = found;
  }
  light.uvs.resize(sources.size());
  for (std::size_t t = 0; t < sources.size(); ++t) {
    for (std::uint32_t k = 0; k < 3; ++k) light.uvs[t][k] = best[slots[wedges.find(3 * sources[t] + k)]].uv;
  }
}

}  // namespace twinfleet::inline simplify
