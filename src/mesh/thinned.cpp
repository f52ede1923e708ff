#include "mesh/thinned.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline mesh {
namespace {

constexpr std::size_t least_cover_points = 120'000;  // About as many as a scanner gives for a part.
constexpr double large_triangle = 3;                 // Times the area that a point is to stand for.
constexpr double least_large_share = 0.3;            // Of the area.
constexpr double least_chord_limit = 0.003;          // mm. A fit is moved by less than half of it.
constexpr std::size_t cover_links = 8;

/// A scanner's own grid has six triangles at most of its points. Thinning leaves that at a third of them.
bool is_irregular(const Graph& graph) {
  std::size_t tried = 0;
  std::size_t regular = 0;
  for (std::size_t i = 0; i < graph.size(); i += 1 + graph.size() / 4096, ++tried)
    regular += graph[i].size() == 6 ? 1 : 0;
  return 2 * regular < tried;
}

/// Patches of two dozen vertices reach over edges here, so single vertices tell.
double noise_of_vertices(const Mesh& mesh, const LocalSurface& surface) {
  constexpr double with_neighbours = 1.08;  // Their mean adds a sixth to the variance.
  std::vector<double> residuals;
  for (std::size_t i = 0; i < mesh.points.size(); i += 1 + mesh.points.size() / 4096) {
    const Roughness own = roughness_at(mesh.points, surface, i);
    if (!own.on_crease && surface.spacing[i] > 0) residuals.push_back(std::abs(own.residual));
  }
  // Many still lie where the curvature changes, so trust the smoothest quarter.
  constexpr double quarter_in_sigmas = 0.319;
  return residuals.size() < 20 ? 0 : quantile(residuals, 0.25) / quarter_in_sigmas / with_neighbours;
}

class TriangleCover {
 public:
  TriangleCover(const Mesh& mesh, double point_area, double chord_limit)
      : mesh_(mesh),
        point_area_(point_area),
        chord_limit_(chord_limit),
        around_(fill_buckets<std::uint32_t>(mesh.points.size(), [&](const auto& put) {
          for (std::uint32_t t = 0; t < mesh.triangles.size(); ++t) {
            for (const std::uint32_t corner : mesh.triangles[t]) put(corner, t);
          }
        })) {}

  void add_points(std::size_t triangle, std::vector<Vector3f>& points) const {
    // A Kronecker sequence is even on a triangle of any shape.
    constexpr std::array strides{0.7548776662466927, 0.5698402909980532};
    const Triangle& t = mesh_.triangles[triangle];
    const Vector3f normal = area_normal(mesh_.points, t);
    const auto count = static_cast<std::size_t>(normal.norm() / 2 / point_area_);
    if (count == 0) return;
    const Vector3 sags = sags_of(t, normal.normalized());
    std::size_t longest = 0;
    for (std::size_t k = 1; k < 3; ++k) longest = side(t, k).norm() > side(t, longest).norm() ? k : longest;
    const auto chord_error = [&](const Vector3& w) {
      return 4 * std::abs(sags.dot(Vector3(w[0] * w[1], w[1] * w[2], w[2] * w[0])));
    };
    for (std::size_t k = triangle; k < triangle + count; ++k) {
      const double along = std::fmod(static_cast<double>(k) * strides[0], 1.0);
      const double up = 1 - std::sqrt(std::fmod(0.5 + static_cast<double>(k) * strides[1], 1.0));
      // If the place is too far from the surface, the long side may still run along it, as on a cylinder.
      for (const double height : {up, 0.0}) {
        Vector3 weights;
        weights[static_cast<int>(longest)] = (1 - height) * (1 - along);
        weights[static_cast<int>((longest + 1) % 3)] = (1 - height) * along;
        weights[static_cast<int>((longest + 2) % 3)] = height;
        if (chord_error(weights) > chord_limit_) continue;
        const Vector3f w = weights.cast<float>();
        points.emplace_back(w[0] * mesh_.points[t[0]] + w[1] * mesh_.points[t[1]] +
                            w[2] * mesh_.points[t[2]]);
        break;
      }
    }
  }

 private:
  [[nodiscard]] Vector3f side(const Triangle& t, std::size_t k) const {
    return mesh_.points[t[(k + 1) % 3]] - mesh_.points[t[k]];
  }

  /// By how much the surface stands over the middle of each side. Both of its ends must show the curve.
  [[nodiscard]] Vector3 sags_of(const Triangle& t, const Vector3f& own) const {
    constexpr float smooth_cosine = 0.8F;
    std::array<Vector3f, 3> normals;
    for (std::size_t k = 0; k < 3; ++k) {
      Vector3f sum = Vector3f::Zero();
      for (const std::uint32_t other : thin_out(around_[t[k]], 32)) {
        const Vector3f normal = area_normal(mesh_.points, mesh_.triangles[other]);
        if (normal.dot(own) > smooth_cosine * normal.norm()) sum += normal;
      }
      normals.at(k) = sum.normalized();
    }
    Vector3 sags;
    for (std::size_t k = 0; k < 3; ++k) {
      const float from = -side(t, k).dot(normals.at(k));
      const float to = side(t, k).dot(normals.at((k + 1) % 3));
      sags[static_cast<int>(k)] = from * to <= 0 ? 0 : from * to / (from + to) / 2;
    }
    return sags;
  }

  const Mesh& mesh_;
  double point_area_;
  double chord_limit_;
  Buckets<std::uint32_t> around_;  ///< The triangles at each point.
};

/// To the nearest points on the same side of a wall.
Graph links_of_cover(const Mesh& cloud) {
  const PointIndex index(cloud.points);
  Graph graph;
  graph.starts.resize(cloud.points.size() + 1);
  for (std::size_t i = 0; i < graph.starts.size(); ++i)
    graph.starts[i] = static_cast<std::uint32_t>(i * cover_links);
  graph.items.resize(graph.starts.back());
  for_blocks(cloud.points.size(), point_block, [&](std::size_t begin, std::size_t end) {
    Neighbourhood near;
    for (auto i = static_cast<std::uint32_t>(begin); i < end; ++i) {
      index.nearest(cloud.points[i], cover_links + 1, near);
      near.indices.resize(cover_links + 1, i);
      for (std::size_t k = 0; k < cover_links; ++k) {
        const std::uint32_t j = near.indices[k + 1];
        graph.items[i * cover_links + k] = cloud.normals[j].dot(cloud.normals[i]) > -0.5F ? j : i;
      }
    }
  });
  return graph;
}

/// None for one that was taken out.
double area_left(const Mesh& mesh, const LocalSurface& surface, const Triangle& t) {
  const bool counts = std::ranges::all_of(t, [&](std::uint32_t i) { return surface.spacing[i] > 0; });
  return counts ? area_normal(mesh.points, t).norm() / 2 : 0;
}

double area_for_a_point(const Mesh& mesh, const LocalSurface& surface) {
  double area = 0;
  for (const Triangle& t : mesh.triangles) area += area_left(mesh, surface, t);
  return area / static_cast<double>(std::max(least_cover_points, mesh.triangles.size()));
}

}  // namespace

bool is_thinned_mesh(const Mesh& mesh, const LocalSurface& surface) {
  constexpr std::size_t least_vertices =
      100;  // Fewer are a crumb, which cover would only make look like a scan.
  if (mesh.points.size() < least_vertices || !is_irregular(surface.graph)) return false;
  const double large = large_triangle * area_for_a_point(mesh, surface);
  double balance = 0;
  for (const Triangle& t : mesh.triangles) {
    const double area = area_left(mesh, surface, t);
    balance += area * ((area > large ? 1 : 0) - least_large_share);
  }
  return balance > 0;
}

void cover_thinned_mesh(Mesh& mesh, LocalSurface& surface) {
  const auto area_of = [&](const Triangle& t) { return area_left(mesh, surface, t); };
  const double point_area = area_for_a_point(mesh, surface);
  const double noise = noise_of_vertices(mesh, surface);
  const TriangleCover cover(mesh, point_area, std::max(least_chord_limit, noise));
  Mesh cloud{mesh.origin, mesh.points, surface.normals, {}};
  std::vector<float> areas(mesh.points.size());
  for (std::size_t k = 0; k < mesh.triangles.size(); ++k) {
    const Triangle& t = mesh.triangles[k];
    if (area_of(t) == 0) continue;
    const std::size_t first = cloud.points.size();
    cover.add_points(k, cloud.points);
    // A vertex is shared by about six triangles.
    const auto share =
        static_cast<float>(area_of(t) / (static_cast<double>(cloud.points.size() - first) + 0.5));
    for (const std::uint32_t corner : t) areas[corner] += share / 6;
    areas.resize(cloud.points.size(), share);
    cloud.normals.resize(cloud.points.size(), area_normal(mesh.points, t).normalized());
  }
  const std::vector<std::uint32_t> places = weld_points(cloud);
  std::vector<float> spacing(cloud.points.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] != no_index) spacing[places[i]] = std::hypot(spacing[places[i]], std::sqrt(areas[i]));
  }
  surface = {links_of_cover(cloud), std::move(cloud.normals), std::move(spacing), {}, noise};
  mesh = {cloud.origin, std::move(cloud.points), {}, {}};
}

}  // namespace twinfleet::inline mesh
