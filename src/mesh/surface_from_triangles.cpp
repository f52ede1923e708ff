#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/noise.hpp"

namespace twinfleet {
namespace {

/// Calls `visit(corner, next, previous)` for every corner. Each thread reads all the triangles and takes the corners
/// at its own points, so a point sees its triangles in order and needs no lock.
template <class Visit>
void for_each_corner(const Mesh& mesh, const Visit& visit) {
  const std::size_t parts = std::min<std::size_t>(thread_count(), 8);
  for_blocks(mesh.points.size(), mesh.points.size() / parts + 1, [&](std::size_t begin, std::size_t end) {
    for (const Triangle& t : mesh.triangles) {
      if (t[0] - begin < end - begin) visit(t[0], t[1], t[2]);
      if (t[1] - begin < end - begin) visit(t[1], t[2], t[0]);
      if (t[2] - begin < end - begin) visit(t[2], t[0], t[1]);
    }
  });
}

/// For each point, the next corner of each of its triangles, and in `previous` the corner before.
Graph link_corners(const Mesh& mesh, std::vector<std::uint32_t>& previous) {
  Graph graph;
  graph.starts.assign(mesh.points.size() + 2, 0);
  for_each_corner(mesh, [&](std::uint32_t i, std::uint32_t, std::uint32_t) { ++graph.starts[i + 2]; });
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  graph.items.resize(graph.starts.back());
  previous.resize(graph.starts.back());
  for_each_corner(mesh, [&](std::uint32_t i, std::uint32_t after, std::uint32_t before) {
    const std::uint32_t slot = graph.starts[i + 1]++;
    graph.items[slot] = after;
    previous[slot] = before;
  });
  graph.starts.pop_back();
  return graph;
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
      const auto lower = [i](std::uint32_t j) { return j < i; };
      if (std::ranges::any_of(graph[i], lower) || grow_patch(graph, i, least, island, lower)) continue;
      for (const std::uint32_t j : island) spacing[j] = 0;
    }
  });
}

}  // namespace

std::optional<LocalSurface> surface_from_triangles(const Mesh& mesh) {
  const std::size_t count = mesh.points.size();
  LocalSurface surface;
  std::vector<std::uint32_t> previous;
  surface.graph = link_corners(mesh, previous);
  surface.normals.resize(count);
  surface.spacing.resize(count);
  const auto cancelled = ordered_sum<std::size_t>(count, [&](std::size_t& total, std::size_t i) {
    const Vector3f& own = mesh.points[i];
    Vector3f sum = Vector3f::Zero();
    float twice_area = 0;
    for (std::uint32_t k = surface.graph.starts[i]; k < surface.graph.starts[i + 1]; ++k) {
      const Vector3f normal = (mesh.points[surface.graph.items[k]] - own).cross(mesh.points[previous[k]] - own);
      sum += normal;
      twice_area += normal.norm();
    }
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

}  // namespace twinfleet
