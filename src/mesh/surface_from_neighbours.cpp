#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/noise.hpp"
#include "mesh/orient.hpp"
#include "mesh/point_index.hpp"

namespace twinfleet::inline mesh {
namespace {

constexpr std::size_t links_per_point = 8;
constexpr std::size_t first_neighbourhood = 12;
constexpr std::size_t last_neighbourhood = 192;

struct Tangent {
  Vector3f normal = Vector3f::Zero();
  float spacing = 0;
};

/// On average the k-th neighbour encloses the area of k points.
Tangent tangent_of(std::span<const Vector3f> points, std::span<const std::uint32_t> patch,
                   const PrincipalAxes& local) {
  float sum = 0;
  for (const std::uint32_t j : patch) sum += (points[j] - points[patch.front()]).squaredNorm();
  const auto count = static_cast<float>(patch.size());
  if (!local.axes.allFinite() || !std::isfinite(sum)) return {};
  return {local.axes.col(0).cast<float>(), std::sqrt(2 * std::numbers::pi_v<float> * sum / (count * count))};
}

/// Fills `links`, and returns no spacing if the point has no neighbours to speak of.
Tangent tangent_at(std::span<const Vector3f> points, const PointIndex& index, std::uint32_t i, double noise,
                   Neighbourhood& near, std::span<std::uint32_t> links) {
  // Dense noise, or points along one scan line, need a wider look.
  PrincipalAxes local{};
  std::size_t wanted = first_neighbourhood;
  for (;; wanted *= 2) {
    index.nearest(points[i], wanted + 1, near);
    if (near.indices.size() <= links.size()) return {};
    local = local_axes(points, near.indices);
    if (near.indices.size() <= wanted || wanted == last_neighbourhood || spans_a_plane(local, noise)) break;
  }
  const std::size_t stride = wanted > first_neighbourhood ? (near.indices.size() - 1) / links.size() : 1;
  for (std::size_t k = 0; k < links.size(); ++k) links[k] = near.indices[(k + 1) * stride];
  Tangent plain = tangent_of(points, near.indices, local);

  // A thick neighbourhood is a crease, or both sides of a wall, which a wider one shows as two layers.
  const bool thick = local.variances[0] > std::max(square(4 * noise), 0.02 * local.variances[1]);
  for (int look = 0; thick && look < 3; ++look) {
    if (look > 0) {
      index.nearest(points[i], wanted *= 2, near);
      local = local_axes(points, near.indices);
    }
    if (keep_own_layer(points, near.indices, local)) return tangent_of(points, near.indices, local);
  }
  return plain;
}

/// A lone point's neighbours are far from it, yet close to their own.
void drop_lone_points(const Graph& graph, std::vector<float>& spacing) {
  const std::vector<float> before = spacing;
  for_each_index(spacing.size(), point_block, [&](std::size_t i) {
    const auto denser =
        std::ranges::count_if(graph[i], [&](std::uint32_t j) { return 4 * before[j] < before[i]; });
    if (2 * static_cast<std::size_t>(denser) > graph[i].size()) spacing[i] = 0;
  });
}

/// Replaces the estimates by the file's own normals, unless those are missing or are something else.
bool adopt_normals(std::span<const Vector3f> given, std::vector<Vector3f>& normals) {
  const auto usable = [&](std::size_t i) { return given[i].allFinite() && given[i].squaredNorm() > 0; };
  std::size_t alike = 0;
  for (std::size_t i = 0; i < given.size(); ++i) {
    alike += usable(i) && std::abs(given[i].normalized().dot(normals[i])) > 0.8F ? 1 : 0;
  }
  if (2 * alike <= normals.size()) return false;
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (usable(i)) normals[i] = given[i].normalized();
  }
  return true;
}

WallProbes probe_walls(std::span<const Vector3f> points, const PointIndex& index,
                       const LocalSurface& surface) {
  WallProbes walls{1 + points.size() / 600};
  Neighbourhood near;
  for (std::size_t i = 0; i < points.size(); i += walls.stride) {
    const Vector3f& normal = surface.normals[i];
    for (const float steps : {2.F, -2.F, 4.F, -4.F, 8.F, -8.F, 16.F, -16.F}) {
      index.nearest(points[i] + steps * surface.spacing[i] * normal, 1, near);
      if (near.indices.empty()) continue;  // So far out that squared distances overflow.
      const std::uint32_t j = near.indices.front();
      const Vector3f chord = (points[j] - points[i]).normalized();
      if (std::abs(chord.dot(normal)) < 0.9F || std::abs(normal.dot(surface.normals[j])) < 0.95F) continue;
      walls.pairs.push_back({static_cast<std::uint32_t>(i), j});
      break;
    }
  }
  return walls;
}

}  // namespace

LocalSurface surface_from_neighbours(const Mesh& mesh, const PointIndex& index) {
  const std::size_t count = mesh.points.size();
  LocalSurface surface;
  if (count == 0) return surface;

  surface.noise = estimate_noise(mesh.points, [&](std::uint32_t i, std::size_t wanted, auto& found) {
    Neighbourhood near;
    index.nearest(mesh.points[i], wanted, near);
    found = std::move(near.indices);
  });

  const std::size_t links = std::min(links_per_point, count - 1);
  surface.graph.starts.resize(count + 1);
  for (std::size_t i = 0; i <= count; ++i) surface.graph.starts[i] = static_cast<std::uint32_t>(i * links);
  surface.graph.items.resize(count * links);
  surface.normals.resize(count);
  surface.spacing.resize(count);
  for_blocks(count, point_block, [&](std::size_t begin, std::size_t end) {
    Neighbourhood near;
    for (std::size_t i = begin; i < end; ++i) {
      const auto own_links = std::span(surface.graph.items).subspan(i * links, links);
      std::ranges::fill(own_links, i);
      const Tangent tangent =
          tangent_at(mesh.points, index, static_cast<std::uint32_t>(i), surface.noise, near, own_links);
      surface.normals[i] = tangent.normal;
      surface.spacing[i] = tangent.spacing;
    }
  });
  drop_lone_points(surface.graph, surface.spacing);
  if (!adopt_normals(mesh.normals, surface.normals) || !sides_agree(surface.graph, surface.normals)) {
    surface.patches =
        orient_normals(surface.graph, mesh.points, probe_walls(mesh.points, index, surface), surface.normals);
  }
  return surface;
}

}  // namespace twinfleet::inline mesh
