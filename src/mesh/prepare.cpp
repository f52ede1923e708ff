#include "mesh/prepare.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline mesh {
namespace {

template <class T>
void keep_spaced(std::vector<T>& items, std::span<const float> spacing) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (spacing[i] > 0) items[kept++] = items[i];
  }
  items.resize(kept);
}

double median_spacing(std::span<const float> spacing) {
  std::vector<double> sample;
  for (const float value : thin_out(spacing, 4096)) {
    if (value > 0) sample.push_back(value);
  }
  return sample.empty() ? 0 : median(sample);
}

}  // namespace

PreparedScan prepare_scan(Mesh mesh, std::vector<std::uint32_t>* kept) {
  std::optional<LocalSurface> surface;
  if (!mesh.triangles.empty()) surface = surface_from_triangles(mesh);
  mesh.triangles = std::vector<Triangle>();
  if (!surface) surface = surface_from_neighbours(mesh);

  PreparedScan scan;
  scan.origin = mesh.origin;
  scan.typical_spacing = median_spacing(surface->spacing);
  // Even a perfect scan is only as fine as its floats.
  scan.noise = std::max(surface->noise, 1e-7 * bulk_bounds(mesh.points, 0.01).sizes().norm());
  smooth_normals(surface->graph, scan.typical_spacing > 0 ? scan.noise / scan.typical_spacing : 0,
                 surface->normals);
  scan.curvatures = principal_curvatures(surface->graph, mesh.points, surface->normals);
  scan.points = std::move(mesh.points);
  scan.normals = std::move(surface->normals);
  scan.patches = std::move(surface->patches);
  scan.spacing = std::move(surface->spacing);

  if (kept != nullptr) {
    kept->resize(scan.size());
    std::iota(kept->begin(), kept->end(), 0U);
    keep_spaced(*kept, scan.spacing);
  }
  if (std::ranges::find(scan.spacing, 0.0F) != scan.spacing.end()) {
    keep_spaced(scan.points, scan.spacing);
    keep_spaced(scan.normals, scan.spacing);
    keep_spaced(scan.curvatures, scan.spacing);
    keep_spaced(scan.patches, scan.spacing);
    keep_spaced(scan.spacing, scan.spacing);
  }
  return scan;
}

void move_scan(const Pose& pose, PreparedScan& scan) {
  scan.origin = pose * scan.origin;
  for_each_index(scan.size(), point_block, [&](std::size_t i) {
    scan.points[i] = (pose.rotation * scan.points[i].cast<double>()).cast<float>();
    scan.normals[i] = (pose.rotation * scan.normal(i)).cast<float>();
  });
}

PreparedScan pick_points(const PreparedScan& scan, std::span<const std::uint32_t> indices) {
  const auto picked = [&](const auto& items) {
    std::remove_cvref_t<decltype(items)> kept(items.empty() ? 0 : indices.size());
    for (std::size_t k = 0; k < kept.size(); ++k) kept[k] = items[indices[k]];
    return kept;
  };
  return {scan.origin,          picked(scan.points),  picked(scan.normals), picked(scan.curvatures),
          picked(scan.spacing), picked(scan.patches), scan.noise,           scan.typical_spacing};
}

void append_scan(const PreparedScan& more, PreparedScan& scan) {
  for (std::size_t i = 0; i < more.size(); ++i)
    scan.points.emplace_back((more.position(i) - scan.origin).cast<float>());
  scan.normals.insert(scan.normals.end(), more.normals.begin(), more.normals.end());
  scan.curvatures.insert(scan.curvatures.end(), more.curvatures.begin(), more.curvatures.end());
  scan.spacing.insert(scan.spacing.end(), more.spacing.begin(), more.spacing.end());
  scan.patches.clear();
  scan.noise = std::max(scan.noise, more.noise);
  scan.typical_spacing = median_spacing(scan.spacing);
}

PreparedScan in_morton_order(const PreparedScan& scan) {
  Mesh cloud{scan.origin, scan.points, {}, {}};
  const std::vector<std::uint32_t> new_index = weld_points(cloud);
  std::vector<std::uint32_t> order(cloud.points.size());
  for (std::uint32_t i = 0; i < new_index.size(); ++i) {
    if (new_index[i] != no_index) order[new_index[i]] = i;
  }
  return pick_points(scan, order);
}

void flip_side(PreparedScan& scan, std::size_t i) {
  scan.normals[i] = -scan.normals[i];
  scan.curvatures[i] = {-scan.curvatures[i].smallest, -scan.curvatures[i].largest};
}

}  // namespace twinfleet::inline mesh
