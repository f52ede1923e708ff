#include "mesh/prepare.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "mesh/fills.hpp"
#include "mesh/local_surface.hpp"
#include "mesh/pieces.hpp"
#include "mesh/scan_lines.hpp"
#include "mesh/thinned.hpp"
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

/// Even a perfect scan is only as fine as its floats.
double rounding_of(std::span<const Vector3f> points) {
  return 1e-7 * bulk_bounds(points, 0.01).sizes().norm();
}

PreparedScan shaped_points(Mesh mesh, LocalSurface surface, std::vector<std::uint32_t>* kept) {
  mesh.triangles = std::vector<Triangle>();
  PreparedScan scan;
  scan.origin = mesh.origin;
  scan.typical_spacing = median_spacing(surface.spacing);
  scan.noise = std::max(surface.noise, rounding_of(mesh.points));
  smooth_normals(surface.graph, scan.typical_spacing > 0 ? scan.noise / scan.typical_spacing : 0,
                 surface.normals);
  scan.curvatures = principal_curvatures(surface.graph, mesh.points, surface.normals);
  scan.points = std::move(mesh.points);
  scan.normals = std::move(surface.normals);
  scan.patches = std::move(surface.patches);
  scan.spacing = std::move(surface.spacing);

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

PreparedScan prepare_lines(const Mesh& mesh, double pitch, std::vector<std::uint32_t>* kept) {
  const LinePieces pieces = pieces_of_lines(mesh, pitch);
  std::vector<std::uint32_t> listed;
  const PreparedScan shaped = shaped_points(
      pieces.cloud, surface_from_neighbours(pieces.cloud, PointIndex(pieces.cloud.points)), &listed);
  PreparedScan scan = shape_along_lines(mesh, pieces, shaped, listed);
  scan.noise = std::max(scan.noise, rounding_of(mesh.points));
  scan.typical_spacing = median_spacing(scan.spacing);
  scan.traits.line_pitch = pitch;
  if (kept != nullptr) *kept = std::move(listed);
  return scan;
}

PreparedScan prepare_cloud(Mesh mesh, double largest_pore, std::vector<std::uint32_t>* kept) {
  mesh.triangles = std::vector<Triangle>();
  if (mesh.points.empty()) return shaped_points(std::move(mesh), {}, kept);
  std::optional<PointIndex> index(std::in_place, mesh.points);
  if (const double pitch = line_pitch_of(mesh.points, *index); pitch > 0)
    return prepare_lines(mesh, pitch, kept);
  LocalSurface surface = surface_from_neighbours(mesh, *index);
  index.reset();
  if (largest_pore > 0) surface.pieces = connected_pieces(surface.graph);
  std::vector<Enclosure> enclosures = take_enclosures(mesh, largest_pore, surface);
  PreparedScan scan = shaped_points(std::move(mesh), std::move(surface), kept);
  scan.traits.enclosures = std::move(enclosures);
  return scan;
}

std::optional<LocalSurface> surface_of_mesh(const Mesh& mesh) {
  return mesh.triangles.empty() ? std::nullopt : surface_from_triangles(mesh);
}

}  // namespace

PreparedScan prepare_scan(Mesh mesh, std::vector<std::uint32_t>* kept) {
  std::optional<LocalSurface> surface = surface_of_mesh(mesh);
  return surface ? shaped_points(std::move(mesh), std::move(*surface), kept)
                 : prepare_cloud(std::move(mesh), 0, kept);
}

PreparedScan prepare_export(Mesh mesh, double largest_pore) {
  std::optional<LocalSurface> surface = surface_of_mesh(mesh);
  if (!surface) return prepare_cloud(std::move(mesh), largest_pore, nullptr);
  ScanTraits traits{.is_closed = is_nearly_closed(surface->graph),
                    .enclosures = take_enclosures(mesh, largest_pore, *surface)};
  const bool has_large_triangles = is_thinned_mesh(mesh, *surface);
  take_fills(mesh, has_large_triangles, *surface, traits);
  // They may all have been fills.
  if (has_large_triangles && is_thinned_mesh(mesh, *surface)) {
    const auto vertices = static_cast<double>(mesh.points.size());
    cover_thinned_mesh(mesh, *surface);
    traits.may_hide_fills = true;
    traits.points_per_vertex = static_cast<double>(mesh.points.size()) / vertices;
  }
  PreparedScan scan = shaped_points(std::move(mesh), std::move(*surface), nullptr);
  scan.traits = std::move(traits);
  return scan;
}

double volume_of(std::span<const Enclosure> enclosures) {
  double volume = 0;
  for (const Enclosure& enclosure : enclosures) volume += enclosure.volume;
  return volume;
}

void move_scan(const Pose& pose, PreparedScan& scan) {
  for (Vector3& point : scan.traits.fills) point = pose * point;
  for (Enclosure& enclosure : scan.traits.enclosures) enclosure.centre = pose * enclosure.centre;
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
          picked(scan.spacing), picked(scan.patches), scan.noise,           scan.typical_spacing,
          scan.traits};
}

void append_scan(const PreparedScan& more, PreparedScan& scan) {
  for (std::size_t i = 0; i < more.size(); ++i)
    scan.points.emplace_back((more.position(i) - scan.origin).cast<float>());
  scan.normals.insert(scan.normals.end(), more.normals.begin(), more.normals.end());
  scan.curvatures.insert(scan.curvatures.end(), more.curvatures.begin(), more.curvatures.end());
  scan.spacing.insert(scan.spacing.end(), more.spacing.begin(), more.spacing.end());
  scan.patches.clear();
  ScanTraits& traits = scan.traits;
  traits.line_pitch = std::max(traits.line_pitch, more.traits.line_pitch);
  traits.is_closed = traits.is_closed || more.traits.is_closed;
  traits.points_per_vertex = std::max(traits.points_per_vertex, more.traits.points_per_vertex);
  traits.fills.insert(traits.fills.end(), more.traits.fills.begin(), more.traits.fills.end());
  traits.filled_area += more.traits.filled_area;
  traits.fills_are_blended = traits.fills_are_blended || more.traits.fills_are_blended;
  traits.may_hide_fills = traits.may_hide_fills || more.traits.may_hide_fills;
  // Each view that shows the inside shows the same pores.
  if (more.traits.enclosures.size() > traits.enclosures.size()) traits.enclosures = more.traits.enclosures;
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
