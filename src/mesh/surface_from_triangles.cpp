#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/lanes.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/noise.hpp"

namespace twinfleet::inline mesh {
namespace {

/// Calls `visit(triangle, owns)` for each triangle, where `owns(point)` says which corners to write to. Each
/// thread reads all the triangles and takes its own points, so a point sees them in order and needs no lock.
template <class Visit>
void for_owned_corners(const Mesh& mesh, const Visit& visit) {
  const std::size_t parts = std::min<std::size_t>(thread_count(), 8);
  for_blocks(mesh.points.size(), mesh.points.size() / parts + 1, [&](std::size_t begin, std::size_t end) {
    const auto owns = [begin, size = end - begin](std::uint32_t point) { return point - begin < size; };
    for (const Triangle& t : mesh.triangles) {
      if (owns(t[0]) || owns(t[1]) || owns(t[2])) visit(t, owns);
    }
  });
}

/// For each point, the sum of its triangles' area normals, then of their lengths. Counts them in `graph` too.
std::vector<Lanes> sum_triangles(const Mesh& mesh, Graph& graph) {
  graph.starts.assign(mesh.points.size() + 2, 0);
  std::vector<Lanes> sums(mesh.points.size());
  for_owned_corners(mesh, [&](const Triangle& t, const auto& owns) {
    const Vector3f normal = area_normal(mesh.points, t);
    const Lanes term = to_lanes(normal, normal.norm());
    for (const std::uint32_t corner : t) {
      if (!owns(corner)) continue;
      sums[corner] += term;
      ++graph.starts[corner + 2];
    }
  });
  return sums;
}

/// Links each point to the next corner of each of its triangles: on a closed mesh, to each neighbour once.
void link_corners(const Mesh& mesh, Graph& graph) {
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  graph.items.resize(graph.starts.back());
  for_owned_corners(mesh, [starts = graph.starts.data() + 1, items = graph.items.data()](const Triangle& t,
                                                                                         const auto& owns) {
    if (owns(t[0])) items[starts[t[0]]++] = t[1];
    if (owns(t[1])) items[starts[t[1]]++] = t[2];
    if (owns(t[2])) items[starts[t[2]]++] = t[0];
  });
  graph.starts.pop_back();
}

/// Breadth first from `start`, until `count` points are found or `stop` says so of one.
template <class Stop>
bool grow_patch(const Graph& graph, std::uint32_t start, std::size_t count, std::vector<std::uint32_t>& found,
                const Stop& stop) {
  found.assign(1, start);
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (const std::uint32_t j : graph[found[next]]) {
      if (stop(j)) return true;
      if (std::find(found.begin(), found.end(), j) == found.end()) found.push_back(j);
      if (found.size() >= count) return true;
    }
  }
  return false;
}

/// An island's lowest point has no lower neighbour, so only those few points need a search.
void drop_islands(const Graph& graph, std::vector<float>& spacing) {
  const std::size_t least = std::min<std::size_t>(50, spacing.size() / 100);
  for_blocks(spacing.size(), point_block, [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> island;
    for (auto i = static_cast<std::uint32_t>(begin); i < end; ++i) {
      std::uint32_t lowest = i;
      for (const std::uint32_t j : graph[i]) lowest = std::min(lowest, j);
      if (lowest < i || grow_patch(graph, i, least, island, [i](std::uint32_t j) { return j < i; })) continue;
      for (const std::uint32_t j : island) spacing[j] = 0;
    }
  });
}

}  // namespace

std::optional<LocalSurface> surface_from_triangles(const Mesh& mesh) {
  const std::size_t count = mesh.points.size();
  LocalSurface surface;
  const std::vector<Lanes> sums = sum_triangles(mesh, surface.graph);
  link_corners(mesh, surface.graph);
  surface.normals.resize(count);
  surface.spacing.resize(count);
  const auto cancelled = ordered_sum<std::size_t>(count, [&](std::size_t& total, std::size_t i) {
    const Vector3f sum = first_three(sums[i]);
    const float twice_area = sums[i][3];
    const float length = sum.norm();
    const bool usable = length > 0 && std::isfinite(twice_area);
    surface.normals[i] = usable ? Vector3f(sum / length) : Vector3f::Zero();
    surface.spacing[i] = usable ? std::sqrt(twice_area / 6) : 0;
    total += length < 0.4F * twice_area ? 1 : 0;
  });
  drop_islands(surface.graph, surface.spacing);
  const auto stray = static_cast<std::size_t>(std::ranges::count(surface.spacing, 0.0F));
  if (cancelled > count / 10 || stray > count / 2) return std::nullopt;

  surface.noise = estimate_noise(mesh.points, [&](std::uint32_t i, std::size_t wanted, auto& found) {
    grow_patch(surface.graph, i, wanted, found, [](std::uint32_t) { return false; });
  });
  return surface;
}

}  // namespace twinfleet::inline mesh
