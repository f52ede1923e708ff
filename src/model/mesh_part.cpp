#include "model/mesh_part.hpp"

#include "core/error.hpp"
#include "core/units.hpp"
#include "mesh/prepare.hpp"
#include "mesh/repair.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline model {
namespace {

/// A scrap has this many times the area of its point, so that neighbours leave few gaps.
constexpr double scrap_overlap = 3;

Tessellation scraps_of(const PreparedScan& cloud) {
  Tessellation mesh;
  const double to_corner = std::sqrt(scrap_overlap * 4 / (3 * std::sqrt(3.0)));
  for (std::uint32_t i = 0; i < cloud.size(); ++i) {
    const Matrix3 frame = frame_about(cloud.normal(i).normalized());
    const double radius = to_corner * std::min<double>(cloud.spacing[i], 5 * cloud.typical_spacing);
    for (const double angle : {0.0, 120 * degree, 240 * degree})
      mesh.points.emplace_back(cloud.position(i) +
                               radius * frame.transpose() * Vector3(std::cos(angle), std::sin(angle), 0));
    mesh.triangles.push_back({3 * i, 3 * i + 1, 3 * i + 2});
  }
  return mesh;
}

/// Sets `closed`, and turns a closed mesh outwards.
Tessellation facets_of(Mesh given, bool& closed) {
  std::vector<std::uint32_t> materials(given.triangles.size(), no_index);
  const Facets facets = repaired({std::move(given.points), std::move(given.triangles), std::move(materials)});
  Tessellation mesh;
  for (const Vector3f& point : facets.points) mesh.points.emplace_back(given.origin + point.cast<double>());
  double volume = 0;
  for (const Triangle& t : facets.triangles) {
    const Vector3 normal = area_normal(mesh.points, t);
    if (normal.norm() > 0) mesh.triangles.push_back(t);
    volume += normal.dot(mesh.points[t[0]] - given.origin);
  }
  const std::vector<bool> open = on_open_border(facets);
  closed = 50 * std::ranges::count(open, true) <= std::ssize(open);
  for (Triangle& t : mesh.triangles) {
    if (closed && volume < 0) std::swap(t[1], t[2]);
  }
  return mesh;
}

}  // namespace

PartModel part_from_mesh(Mesh mesh) {
  const bool is_cloud = mesh.triangles.empty();
  bool closed = false;
  Tessellation surface =
      is_cloud ? scraps_of(prepare_scan(weld(std::move(mesh)))) : facets_of(std::move(mesh), closed);
  PartFace face{.name = "", .surface = {}};
  for (const Triangle& t : surface.triangles) {
    const Vector3 normal = area_normal(surface.points, t);
    const Vector3f unit = normal.normalized().cast<float>();
    surface.normals.push_back({unit, unit, unit});
    face.area += normal.norm() / 2;
    face.centroid += normal.norm() / 6 * (surface.points[t[0]] + surface.points[t[1]] + surface.points[t[2]]);
  }
  if (!(face.area > 0) || !std::isfinite(face.area))
    throw Error{{.cause = "the nominal has no surface", .remedy = "Export it as a mesh, or as STEP."}};
  face.centroid /= face.area;
  face.area /= is_cloud ? scrap_overlap : 1;
  surface.faces.assign(surface.triangles.size(), 0);
  PartModel part = make_part_model({face}, std::move(surface));
  part.is_mesh = true;
  part.is_cloud = is_cloud;
  part.is_closed = closed;
  if (!closed) part.wall = part.size;
  return part;
}

}  // namespace twinfleet::inline model
