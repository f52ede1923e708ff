#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/noise.hpp"
#include "mesh/orient.hpp"
#include "mesh/point_index.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t links_per_point = 8;
constexpr std::size_t first_neighbourhood = 12;
constexpr std::size_t last_neighbourhood = 192;

/// On average the k-th neighbour encloses the area of k points.
float spacing_among(const Neighbourhood& near) {
  const auto count = static_cast<float>(near.indices.size());
  const float sum = std::accumulate(near.squared_distances.begin(), near.squared_distances.end(), 0.0F);
  return std::sqrt(2 * std::numbers::pi_v<float> * sum / (count * count));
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

}  // namespace

LocalSurface surface_from_neighbours(const Mesh& mesh) {
  const std::size_t count = mesh.points.size();
  LocalSurface surface;
  if (count == 0) return surface;
  const PointIndex index(mesh.points);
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
      // Dense noise, or points along one scan line, need a wider look.
      PrincipalAxes local{};
      for (std::size_t wanted = first_neighbourhood; wanted <= last_neighbourhood; wanted *= 2) {
        index.nearest(mesh.points[i], wanted + 1, near);
        if (near.indices.empty()) break;
        local = local_axes(mesh.points, near.indices);
        if (near.indices.size() <= wanted || spans_a_plane(local, surface.noise)) break;
      }
      const std::size_t found = near.indices.size();
      const bool usable = found > links && local.axes.allFinite();
      surface.normals[i] = usable ? Vector3f(local.axes.col(0).cast<float>()) : Vector3f::Zero();
      surface.spacing[i] = usable ? spacing_among(near) : 0;
      const std::size_t stride = found > first_neighbourhood + 1 ? (found - 1) / links : 1;
      for (std::size_t k = 0; k < links; ++k) {
        surface.graph.items[i * links + k] =
            usable ? near.indices[(k + 1) * stride] : static_cast<std::uint32_t>(i);
      }
    }
  });
  drop_lone_points(surface.graph, surface.spacing);
  if (!adopt_normals(mesh.normals, surface.normals) || !sides_agree(surface.graph, surface.normals)) {
    surface.patches = orient_normals(surface.graph, mesh.points, surface.normals);
  }
  return surface;
}

}  // namespace twinfleet
