#include "report/part_maps.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/tables/part_tables.hpp"
#include "report/shown_mesh.hpp"

namespace twinfleet::inline report {
namespace {

constexpr std::size_t most_mapped = 60'000;

}  // namespace

std::vector<Table> design_tables(const std::string& part_number, const PartModel& part, const MapGrid& grid) {
  std::vector<Table> tables = mesh_tables("design", std::array{shown_mesh(part_number, part)});
  tables.front().columns.push_back({"step", "mm", "Between the sites of its maps", Numbers{grid.step()}});
  Table& faces = tables.emplace_back(faces_table("design_faces", part.faces));
  faces.columns.push_back(
      TableOf<PartFace>("", part.faces)
          .column("sense", "", "-1 for a hole", [](const PartFace& face) { return face.surface.sense; })
          .take()
          .columns.front());
  TableOf<MapCell> cells("design_sites", grid.cells());
  cells.column("face", "", "Its number, from 1", [](const MapCell& cell) { return cell.face + 1; });
  add_vector_columns(cells, "", "mm", "In the CAD frame", [](const MapCell& cell) { return cell.point; });
  add_vector_columns(cells, "n", "", "Roughly, the normal",
                     [](const MapCell& cell) { return Vector3((16 * cell.normal).array().round() / 16); });
  tables.push_back(cells.take());
  for (Table& table : std::span(tables).last(2))
    table.columns.insert(table.columns.begin(),
                         {"part_number", "", "The design", Texts(table.rows(), part_number)});
  return tables;
}

Table design_source(const DesignFile& design) {
  std::string flags;
  if (design.thickness) flags += fmt::format(" {} {}", option("thickness"), *design.thickness);
  if (!design.material.empty()) flags += fmt::format(" {} {}", option("material"), design.material);
  return {"designs",
          {{"part_number", "", "The design", Texts{design.name()}},
           {"path", "", "Its CAD file",
            Texts{printable(std::filesystem::absolute(design.path).lexically_normal().string())}},
           {"flags", "", "With which that is read", Texts{flags}}}};
}

Table map_table(const PartName& name, const Nominal& nominal, const MapGrid& grid,
                const Inspection& inspection) {
  const PreparedScan& scan = inspection.scan;
  std::vector<Eigen::Array2f> sums(grid.cells().size(), Eigen::Array2f::Zero());
  const auto add = [&](std::uint32_t face, std::size_t i) {
    const std::optional<SurfaceEstimate>& estimate = inspection.faces[face].estimate;
    if (!estimate) return;
    const Vector3 point = inspection.cad_from_registered * scan.position(i);
    const Vector3 normal = inspection.cad_from_registered.rotation * scan.normal(i);
    const bool freeform = estimate->surface.type == SurfaceType::freeform;
    const double height = !freeform                       ? signed_distance(estimate->surface, point)
                          : inspection.deviations.empty() ? nominal.deviation(face, point)
                                                          : inspection.deviations[i];
    if (std::isnan(height)) return;
    const std::uint32_t cell = grid.cell_at(
        face, freeform ? Vector3(point - height * normal) : project(nominal.part.faces[face].surface, point),
        normal);
    if (cell != no_index) sums[cell] += Eigen::Array2f(static_cast<float>(height), 1);
  };
  const std::size_t stride = 1 + scan.size() / most_mapped;
  for (std::size_t i = 0; i < scan.size(); i += stride) {
    if (inspection.labels[i].kind > PointKind::loose) add(inspection.labels[i].face, i);
  }
  for (std::uint32_t face = 0; face < inspection.points.size(); ++face) {
    const std::vector<std::uint32_t>& dented = inspection.points[face].in_patches;
    for (std::size_t k = 0; k < dented.size(); k += stride) add(face, dented[k]);
  }
  std::vector<float> heights;
  for (std::size_t cell = 0; cell < sums.size(); ++cell) {
    const bool traced = inspection.faces[grid.cells()[cell].face].status == FaceStatus::from_boundary;
    heights.push_back(traced ? 0 : sums[cell][1] > 0 ? sums[cell][0] / sums[cell][1] : NAN);
  }
  return {"maps",
          {{"part_number", "", "The design", Texts{name.part_number}},
           {"part", "", "The made piece", Texts{name.part}},
           {"map", "", "For the report: its heights at the design's sites, as text",
            Texts{grid.encode(std::move(heights), scan.typical_spacing)}}}};
}

}  // namespace twinfleet::inline report
