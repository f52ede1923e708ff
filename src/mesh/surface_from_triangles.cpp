#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/lanes.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/noise.hpp"
#include "mesh/pieces.hpp"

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

/// Breadth first from `start`, until `count` points are found.
void grow_patch(const Graph& graph, std::uint32_t start, std::size_t count,
                std::vector<std::uint32_t>& found) {
  found.assign(1, start);
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (const std::uint32_t j : graph[found[next]]) {
      if (std::find(found.begin(), found.end(), j) == found.end()) found.push_back(j);
      if (found.size() >= count) return;
    }
  }
}

void drop_islands(LocalSurface& surface) {
  if (surface.pieces.empty()) return;
  const std::size_t least = std::min<std::size_t>(50, surface.spacing.size() / 100);
  std::vector<std::uint32_t> sizes(std::ranges::max(surface.pieces) + 1);
  for (const std::uint32_t piece : surface.pieces) ++sizes[piece];
  for (std::size_t i = 0; i < surface.pieces.size(); ++i) {
    if (sizes[surface.pieces[i]] < least) surface.spacing[i] = 0;
  }
}

}  // namespace

Roughness roughness_at(std::span<const Vector3f> points, const LocalSurface& surface, std::size_t i) {
  constexpr float crease_cosine = 0.9F;
  const Vector3f& normal = surface.normals[i];
  Roughness sum{0, 0, surface.graph[i].size() < 3};
  for (const std::uint32_t j : surface.graph[i]) {
    const Vector3f arm = points[i] - points[j];
    sum.height += arm.dot(normal);
    // On any circle, a chord is square to the mean of the normals at its ends.
    sum.residual += arm.dot(normal + surface.normals[j]) / 2;
    sum.on_crease = sum.on_crease || normal.dot(surface.normals[j]) < crease_cosine;
  }
  const auto count = static_cast<float>(std::max<std::size_t>(surface.graph[i].size(), 1));
  return {sum.height / count, sum.residual / count, sum.on_crease};
}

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
  surface.pieces = connected_pieces(surface.graph);
  drop_islands(surface);
  const auto stray = static_cast<std::size_t>(std::ranges::count(surface.spacing, 0.0F));
  // The pores of a CT scan are islands too, and may hold most of its points.
  if (cancelled > count / 10 || (stray > count / 2 && !is_nearly_closed(surface.graph))) return std::nullopt;

  surface.noise = estimate_noise(mesh.points, [&](std::uint32_t i, std::size_t wanted, auto& found) {
    grow_patch(surface.graph, i, wanted, found);
  });
  return surface;
}

}  // namespace twinfleet::inline mesh
