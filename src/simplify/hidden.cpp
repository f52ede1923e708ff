#include "simplify/hidden.hpp"

#include <numbers>

#include "core/digest.hpp"
#include "core/parallel.hpp"
#include "mesh/distance_query.hpp"
#include "simplify/regions.hpp"

namespace twinfleet::inline simplify {
namespace {

using TriangleList = std::span<const std::uint32_t>;

/// The static, opaque triangles of a scene, in the world.
class Occluders {
 public:
  Occluders(const Scene& scene, std::span<const LightPart> parts, std::span<const Segmentation> segmentations)
      : instances_(instances_of(scene)), parts_(parts) {
    const auto is_opaque = [&](std::uint32_t material) {
      return material == no_index || !scene.materials[material].transparent;
    };
    for (std::uint32_t i = 0; i < instances_.size(); ++i) {
      const Instance& instance = instances_[i];
      if (instance.moves) continue;
      const Facets& facets = parts[instance.mesh].facets;
      std::size_t kept = world_.triangles.size();
      const std::size_t first = kept;
      add_placed(facets, instance.world_from_points, world_);
      for (std::size_t t = 0; t < facets.triangles.size(); ++t) {
        if (!is_opaque(facets.materials[t])) continue;
        world_.triangles[kept++] = world_.triangles[first + t];
        bodies_.emplace_back(i, segmentations[instance.mesh].shells[t]);
      }
      world_.triangles.resize(kept);
    }
    Box box;
    for (const Vector3& point : world_.points) box.extend(point);
    clearance_ = box.isEmpty() ? 0 : 2e-6 * box.diagonal().norm();
    distance_to_.emplace(world_.points, world_.triangles);
  }

  [[nodiscard]] const std::vector<Instance>& instances() const { return instances_; }

  [[nodiscard]] Corners corners(std::uint32_t instance, std::uint32_t triangle) const {
    const Facets& facets = parts_[instances_[instance].mesh].facets;
    const Eigen::Affine3d& place = instances_[instance].world_from_points;
    const auto at = [&](std::size_t k) -> Vector3 {
      return place * facets.points[facets.triangles[triangle][k]].cast<double>();
    };
    return place.linear().determinant() < 0 ? Corners{at(0), at(2), at(1)} : Corners{at(0), at(1), at(2)};
  }

  /// The node of a body that covers the region, if other bodies cover all of it.
  [[nodiscard]] std::optional<std::uint32_t> cover_of(std::uint32_t instance, std::uint32_t shell,
                                                      TriangleList region, double gap) const {
    Vector3 normal;
    FarSearch search = search_within(1.03 * gap + clearance_);
    search.accept = [&](std::uint32_t other) {
      return bodies_[other] != Body(instance, shell) &&
             normal.dot(area_normal(world_.points, world_.triangles[other]).normalized()) < -0.7;
    };
    std::optional<std::uint32_t> node;
    for (const std::uint32_t t : region) {
      const Corners c = corners(instance, t);
      normal = (c[1] - c[0]).cross(c[2] - c[0]);
      if (normal.norm() <= 1e-6 * (c[1] - c[0]).squaredNorm()) continue;
      normal.normalize();
      if (!distance_to_->search(c, search)) return std::nullopt;
      // Nearness alone would also take a thin wall, a narrow ledge, or a label that faces the wrong way.
      for (std::uint32_t n = 0; n < 4; ++n) {
        if (escapes(c, n, normal) || escapes(c, n, -normal)) return std::nullopt;
      }
      if (!node) node = instances_[bodies_[search.witnesses.front()].first].node;
    }
    return node;
  }

  /// Whether any of many rays gets out. Half start evenly over the area, and half over the triangles.
  [[nodiscard]] bool is_seen(std::uint32_t instance, TriangleList shell,
                             std::span<const double> area_up_to) const {
    const auto rays =
        static_cast<std::uint32_t>(std::clamp<std::size_t>(64 * shell.size(), 1U << 13U, 1U << 17U));
    for (std::uint32_t n = 0; n < rays; ++n) {
      const auto uniform = [&](std::uint32_t k) { return std::ldexp(scrambled(scrambled(3 * n + k)), -32); };
      const auto by_area =
          std::lower_bound(area_up_to.begin(), area_up_to.end() - 1, uniform(0) * area_up_to.back());
      const std::size_t k = n % 2 == 0
                                ? static_cast<std::size_t>(by_area - area_up_to.begin())
                                : static_cast<std::size_t>(uniform(0) * static_cast<double>(shell.size()));
      const double z = 2 * uniform(1) - 1;
      const double turn = 2 * std::numbers::pi * uniform(2);
      const double across = std::sqrt(1 - z * z);
      if (escapes(corners(instance, shell[k]), n, {across * std::cos(turn), across * std::sin(turn), z}))
        return true;
    }
    return false;
  }

 private:
  using Body = std::pair<std::uint32_t, std::uint32_t>;  // An instance, and a shell of its mesh.

  [[nodiscard]] bool escapes(const Corners& c, std::uint32_t sample, const Vector3& direction) const {
    const Vector2 w = spread_in_triangle(sample);
    const Vector3 normal = (c[1] - c[0]).cross(c[2] - c[0]).normalized();
    const Vector3 point = c[0] + w[0] * (c[1] - c[0]) + w[1] * (c[2] - c[0]);
    return !distance_to_->index().blocks(point + std::copysign(clearance_, normal.dot(direction)) * normal,
                                         direction);
  }

  std::vector<Instance> instances_;
  std::span<const LightPart> parts_;
  PlacedTriangles world_;
  std::vector<Body> bodies_;  ///< For each triangle.
  double clearance_ = 0;      ///< What floats cannot tell apart.
  std::optional<DistanceQuery> distance_to_;
};

Buckets<std::uint32_t> members_of(std::span<const std::uint32_t> sets) {
  return fill_buckets<std::uint32_t>(sets.size(), [&](const auto& put) {
    for (std::uint32_t t = 0; t < sets.size(); ++t) put(sets[t], t);
  });
}

/// The search in one mesh.
struct MeshSearch {
  const Scene& scene;
  const Occluders& occluders;
  const LightPart& part;
  TriangleList instances;

  [[nodiscard]] bool is_opaque(TriangleList triangles) const {
    return std::ranges::none_of(triangles, [&](std::uint32_t t) {
      return part.facets.materials[t] != no_index && scene.materials[part.facets.materials[t]].transparent;
    });
  }

  [[nodiscard]] bool is_unseen(TriangleList shell) const {
    std::vector<double> area_up_to;
    double area = 0;
    for (const std::uint32_t t : shell)
      area_up_to.push_back(area += area_normal(part.facets.points, part.facets.triangles[t]).norm());
    return std::ranges::none_of(instances,
                                [&](std::uint32_t i) { return occluders.is_seen(i, shell, area_up_to); });
  }

  [[nodiscard]] std::optional<std::uint32_t> cover_of(std::uint32_t shell, TriangleList region,
                                                      double gap) const {
    const auto covers = [&](std::uint32_t i) {
      return occluders.cover_of(i, shell, region, gap).has_value();
    };
    const std::optional<std::uint32_t> node = occluders.cover_of(instances.front(), shell, region, gap);
    return node && std::ranges::all_of(instances.subspan(1), covers) ? node : std::nullopt;
  }

  [[nodiscard]] HiddenRegion describe(TriangleList triangles, std::uint32_t facing) const {
    HiddenRegion region{part.mesh,
                        {triangles.begin(), triangles.end()},
                        facing,
                        occluders.instances()[instances.front()].node};
    double largest = -1;
    std::uint64_t sum = 0;
    for (const std::uint32_t t : triangles) {
      for (const std::uint32_t instance : instances) {
        const Corners c = occluders.corners(instance, t);
        const double area = (c[1] - c[0]).cross(c[2] - c[0]).norm() / 2;
        region.area += area;
        if (instance != instances.front() || area <= largest) continue;
        largest = area;
        region.point = (c[0] + c[1] + c[2]) / 3;
      }
      KeyBuilder key;
      for (const std::uint32_t point : part.facets.triangles[t])
        key.add(PointKey()(PointKey(part.facets.points[point])));
      sum += key.key();
    }
    region.key = KeyBuilder().add(part.mesh).add(sum).key();
    return region;
  }

  [[nodiscard]] std::vector<HiddenRegion> run(const Segmentation& segmentation, double gap) const {
    constexpr std::size_t block = 64;
    const Buckets<std::uint32_t> shells = members_of(segmentation.shells);
    const Buckets<std::uint32_t> regions = members_of(segmentation.regions);
    std::vector<std::uint8_t> unseen(shells.size());
    for_each_index(shells.size(), block, [&](std::size_t s) {
      unseen[s] = !shells[s].empty() && is_opaque(shells[s]) && is_unseen(shells[s]) ? 1 : 0;
    });
    const auto search = [&](std::size_t begin, std::size_t end) {
      std::vector<HiddenRegion> found;
      for (std::size_t t = begin; t < end; ++t) {
        const std::uint32_t shell = segmentation.shells[t];
        if (unseen[t] != 0) found.push_back(describe(shells[t], no_index));
        if (unseen[shell] != 0 || regions[t].empty() || !is_opaque(regions[t])) continue;
        if (const auto node = cover_of(shell, regions[t], gap)) found.push_back(describe(regions[t], *node));
      }
      return found;
    };
    std::vector<HiddenRegion> all;
    for (auto& found : map_blocks<std::vector<HiddenRegion>>(shells.size(), block, search))
      std::ranges::move(found, std::back_inserter(all));
    return all;
  }
};

}  // namespace

std::vector<HiddenRegion> find_hidden(const Scene& scene, std::span<const LightPart> parts, double gap) {
  std::vector<Segmentation> segmentations(parts.size());
  for_each_index(parts.size(), 1, [&](std::size_t m) { segmentations[m] = segment(parts[m].facets); });
  const Occluders occluders(scene, parts, segmentations);
  const std::vector<Instance>& instances = occluders.instances();
  const auto by_mesh = fill_buckets<std::uint32_t>(parts.size(), [&](const auto& put) {
    for (std::uint32_t i = 0; i < instances.size(); ++i) put(instances[i].mesh, i);
  });
  std::vector<std::vector<HiddenRegion>> found(parts.size());
  for_each_index(parts.size(), 1, [&](std::size_t m) {
    if (by_mesh[m].empty() ||
        std::ranges::any_of(by_mesh[m], [&](std::uint32_t i) { return instances[i].moves; }))
      return;
    found[m] = MeshSearch{scene, occluders, parts[m], by_mesh[m]}.run(segmentations[m], gap);
  });
  std::vector<HiddenRegion> all;
  for (auto& regions : found) std::ranges::move(regions, std::back_inserter(all));
  return all;
}

void remove_regions(std::span<const HiddenRegion> regions, std::span<LightPart> parts) {
  std::vector<std::vector<bool>> gone(parts.size());
  for (const HiddenRegion& region : regions) {
    gone[region.mesh].resize(parts[region.mesh].facets.triangles.size());
    for (const std::uint32_t t : region.triangles) gone[region.mesh][t] = true;
  }
  for_each_index(parts.size(), 1, [&](std::size_t m) {
    if (!gone[m].empty())
      parts[m].facets = facets_where(parts[m].facets, [&](std::uint32_t t) { return !gone[m][t]; });
  });
}

}  // namespace twinfleet::inline simplify
