#include "report/part_maps.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "core/text.hpp"
#include "report/shown_mesh.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t faces_at = 3;
constexpr std::size_t sites_at = 4;
constexpr std::size_t most_mapped = 60'000;

/// Freeform where the table has none.
std::vector<Surface> surfaces_in(const Table& table, const Numbers& senses) {
  std::vector<Surface> surfaces(table.rows());
  const auto number = [&](std::string_view column, std::size_t row) {
    const double value = table.numbers(column)[row];
    return std::isnan(value) ? 0 : value;
  };
  for (std::size_t f = 0; f < surfaces.size(); ++f) {
    if (std::isnan(table.numbers("x")[f])) continue;
    surfaces[f] = {surface_type_named(table.texts("type")[f]).value_or(SurfaceType::freeform),
                   {number("x", f), number("y", f), number("z", f)},
                   {number("nx", f), number("ny", f), number("nz", f)},
                   number("radius", f),
                   number("radius2", f),
                   number("angle", f) * degree,
                   senses.at(f)};
  }
  return surfaces;
}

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
  TableOf<MapSite> sites("design_sites", grid.sites());
  sites.column("face", "", "Its number, from 1", [](const MapSite& site) { return site.face + 1; });
  add_vector_columns(sites, "", "mm", "In the CAD frame", [](const MapSite& site) { return site.point; });
  add_vector_columns(sites, "n", "", "Roughly, the normal",
                     [](const MapSite& site) { return Vector3((16 * site.normal).array().round() / 16); });
  tables.push_back(sites.take());
  for (const std::size_t k : {faces_at, sites_at})
    tables[k].columns.insert(tables[k].columns.begin(),
                             {"part_number", "", "The design", Texts(tables[k].rows(), part_number)});
  return tables;
}

Table design_source(const Options& options) {
  std::string flags;
  for (const std::string key : {"thickness", "material"}) {
    if (options.has(key)) flags += fmt::format(" --{} {}", key, options.text(key));
  }
  return {"designs",
          {{"part_number", "", "The design", Texts{part_number_in(options)}},
           {"path", "", "Its CAD file",
            Texts{printable(std::filesystem::absolute(options.text("cad")).lexically_normal().string())}},
           {"flags", "", "With which that is read", Texts{flags}}}};
}

Table map_table(const PartName& name, const Nominal& nominal, const MapGrid& grid,
                const Inspection& inspection) {
  const PreparedScan& scan = inspection.scan;
  std::vector<Eigen::Array2f> sums(grid.sites().size(), Eigen::Array2f::Zero());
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
    const std::uint32_t site = grid.site_at(
        face, freeform ? Vector3(point - height * normal) : project(nominal.part.faces[face].surface, point),
        normal);
    if (site != no_index) sums[site] += Eigen::Array2f(static_cast<float>(height), 1);
  };
  const std::size_t stride = 1 + scan.size() / most_mapped;
  for (std::size_t i = 0; i < scan.size(); i += stride) {
    if (inspection.labels[i].kind >= PointKind::fringe) add(inspection.labels[i].face, i);
  }
  for (std::uint32_t face = 0; face < inspection.points.size(); ++face) {
    const std::vector<std::uint32_t>& dented = inspection.points[face].in_patches;
    for (std::size_t k = 0; k < dented.size(); k += stride) add(face, dented[k]);
  }
  std::vector<float> heights;
  for (std::size_t site = 0; site < sums.size(); ++site) {
    const bool traced = inspection.faces[grid.sites()[site].face].status == FaceStatus::from_boundary;
    heights.push_back(traced ? 0 : sums[site][1] > 0 ? sums[site][0] / sums[site][1] : NAN);
  }
  return {"maps",
          {{"part_number", "", "The design", Texts{name.part_number}},
           {"part", "", "The made piece", Texts{name.part}},
           {"map", "", "For the report: its heights at the design's sites, as text",
            Texts{grid.encode(std::move(heights), scan.typical_spacing)}}}};
}

FleetMap::FleetMap(std::vector<Table> design)
    : design_(std::move(design)),
      surfaces_(surfaces_in(design_.at(faces_at), design_[faces_at].numbers("sense"))),
      moments_(design_.at(sites_at).rows()) {
  const Table& sites = design_[sites_at];
  for (std::size_t k = 0; k < sites.rows(); ++k) {
    const Surface& surface = surfaces_.at(sites.integers("face")[k] - 1);
    const Vector3& site =
        sites_.emplace_back(sites.numbers("x")[k], sites.numbers("y")[k], sites.numbers("z")[k]);
    off_design_.push_back(surface.type == SurfaceType::freeform ? 0 : signed_distance(surface, site));
  }
}

void FleetMap::add(const Table& features, const Table& maps) {
  const std::vector<Surface> made = surfaces_in(features, design_[faces_at].numbers("sense"));
  const Integers& faces = design_[sites_at].integers("face");
  const std::string& map = maps.texts("map").front();
  for (std::size_t k = 0; k < sites_.size(); ++k) {
    const auto face = static_cast<std::uint32_t>(faces[k] - 1);
    const double height = height_in(map, made.size(), face, k);
    if (std::isnan(height)) continue;
    moments_[k].add(made[face].type == SurfaceType::freeform
                        ? height
                        : height + off_design_[k] - signed_distance(made[face], sites_[k]));
  }
}

std::vector<Table> FleetMap::take_tables() {
  Table more = TableOf<Moments>("", moments_)
                   .column("parts", "", "That show it",
                           [](const Moments& m) { return static_cast<std::int64_t>(m.count); })
                   .column("mean", "mm", "Of their deviations there, positive outside",
                           [](const Moments& m) { return m.count > 0 ? m.mean : unknown; })
                   .column("sigma", "mm", "Their standard deviation", &Moments::sigma)
                   .take();
  std::ranges::move(more.columns, std::back_inserter(design_[sites_at].columns));
  return std::move(design_);
}

}  // namespace twinfleet
