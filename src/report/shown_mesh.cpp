#include "report/shown_mesh.hpp"

#include <algorithm>

#include "report/cell_table.hpp"

namespace twinfleet::inline report {
namespace {

void cluster(std::span<const Vector3f> points, std::span<const Triangle> triangles, float cell,
             ShownMesh& mesh) {
  mesh.points.clear();
  mesh.triangles.clear();
  CellTable cells;
  std::vector<std::uint32_t> kept(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    kept[i] = cells.add(cell_key(0, (points[i] / cell).cast<double>()));
    if (kept[i] == mesh.points.size()) mesh.points.push_back(points[i]);
  }
  for (const Triangle& t : triangles) {
    const Triangle merged{kept[t[0]], kept[t[1]], kept[t[2]]};
    if (is_whole(merged)) mesh.triangles.push_back(merged);
  }
}

/// The scraps that stand for a cloud share no points. Fewer and larger ones cover as much.
ShownMesh with_fewer_scraps(const ShownMesh& scraps, double share) {
  ShownMesh mesh{scraps.name, scraps.origin};
  const auto stride = static_cast<std::size_t>(std::ceil(3 / share));
  for (std::size_t t = 0; t < scraps.triangles.size(); t += stride) {
    const Triangle& corners = scraps.triangles[t];
    const Vector3f middle =
        (scraps.points[corners[0]] + scraps.points[corners[1]] + scraps.points[corners[2]]) / 3;
    const auto first = static_cast<std::uint32_t>(mesh.points.size());
    for (const std::uint32_t corner : corners)
      mesh.points.emplace_back(middle +
                               std::sqrt(static_cast<float>(stride)) * (scraps.points[corner] - middle));
    mesh.triangles.push_back({first, first + 1, first + 2});
  }
  return mesh;
}

}  // namespace

Thinning thinning_for(std::uint64_t meshes, std::uint64_t stored, std::uint64_t drawn) {
  const auto stepped = [](double budget, std::uint64_t count) {
    return std::exp2(std::floor(std::log2(budget / static_cast<double>(count + 1))));
  };
  return {std::min({1.0, stepped(400e3, stored), stepped(5e6, drawn)}),
          std::max(48.0, stepped(150e3, meshes))};
}

ShownMesh shown_mesh(std::string name, const Vector3& origin, std::span<const Vector3f> points,
                     std::span<const Triangle> triangles, const Thinning& thinning) {
  ShownMesh mesh{std::move(name), origin};
  const double wanted = std::max(thinning.least, thinning.share * static_cast<double>(triangles.size()));
  if (static_cast<double>(triangles.size()) <= wanted) {
    mesh.points.assign(points.begin(), points.end());
    mesh.triangles.assign(triangles.begin(), triangles.end());
    return mesh;
  }
  double twice_area = 0;
  for (const Triangle& t : triangles)
    twice_area += (points[t[1]] - points[t[0]]).cross(points[t[2]] - points[t[0]]).norm();
  // A scan meets its share at once. CAD's long triangles are merged more than that, and get finer cells.
  double cell = std::sqrt(1.4 * twice_area / wanted) + 1e-20;
  for (int attempt = 0; attempt < 4; ++attempt) {
    cluster(points, triangles, static_cast<float>(cell), mesh);
    const double got = static_cast<double>(mesh.triangles.size()) / wanted;
    if (got > 0.5 && got < 1.5) break;
    cell *= std::clamp(got < 1 ? got : std::sqrt(got), 0.25, 3.0);
  }
  return mesh;
}

ShownMesh shown_mesh(std::string name, const PartModel& part) {
  ShownMesh mesh{std::move(name), part.bounds.center(), {}, part.mesh.triangles};
  for (const Vector3& point : part.mesh.points) mesh.points.emplace_back((point - mesh.origin).cast<float>());
  if (part.is_mesh) {
    const double share = thinning_for(1, 3 * mesh.triangles.size(), 0).share;
    mesh = share < 1 && mesh.points.size() == 3 * mesh.triangles.size()
               ? with_fewer_scraps(mesh, share)
               : shown_mesh(mesh.name, mesh.origin, mesh.points, mesh.triangles, {share});
  }
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) mesh.faces.push_back(part.mesh.faces[t] + 1);
  return mesh;
}

std::vector<Table> mesh_tables(const std::string& prefix, std::span<const ShownMesh> meshes) {
  TableOf<ShownMesh> list(prefix + "_meshes", meshes);
  list.column("name", "", "Of what the report draws with it", &ShownMesh::name)
      .column("points", "", "Its rows in the table of points",
              [](const ShownMesh& mesh) { return mesh.points.size(); })
      .column("triangles", "", "Its rows in that of triangles",
              [](const ShownMesh& mesh) { return mesh.triangles.size(); });
  Table points{prefix + "_points", {}};
  Table triangles{prefix + "_triangles", {}};
  for (int k = 0; k < 3; ++k) {
    list.column({"xyz"[k]}, "mm", "Its origin", [k](const ShownMesh& mesh) { return mesh.origin[k]; });
    Numbers coordinates;
    Integers corners;
    for (const ShownMesh& mesh : meshes) {
      for (const Vector3f& point : mesh.points) coordinates.push_back(point[k]);
      for (const Triangle& t : mesh.triangles) corners.push_back(t[k]);
    }
    points.columns.push_back({{"xyz"[k]}, "mm", "From its mesh's origin", std::move(coordinates)});
    triangles.columns.push_back(
        {{"abc"[k]}, "", "A corner, from 0 among its mesh's points", std::move(corners)});
  }
  Integers faces;
  for (const ShownMesh& mesh : meshes) {
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t)
      faces.push_back(mesh.faces.empty() ? 0 : mesh.faces[t]);
  }
  triangles.columns.push_back({"face", "", "Its number, or 0", std::move(faces)});
  std::vector<Table> tables{list.take()};
  tables.push_back(std::move(points));
  tables.push_back(std::move(triangles));
  return tables;
}

}  // namespace twinfleet::inline report
