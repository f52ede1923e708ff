#include "report/fleet_map.hpp"

#include "core/units.hpp"
#include "report/deviation_map.hpp"

namespace twinfleet::inline report {

namespace {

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

FleetMap::FleetMap(std::vector<Table> design)
    : meshes_(std::move(design)),
      faces_(take_table(meshes_, "design_faces")),
      cell_table_(take_table(meshes_, "design_sites")),
      surfaces_(surfaces_in(faces_, faces_.numbers("sense"))),
      moments_(cell_table_.rows()) {
  const Table& cells = cell_table_;
  for (std::size_t k = 0; k < cells.rows(); ++k) {
    const Surface& surface = surfaces_.at(cells.integers("face")[k] - 1);
    const Vector3& cell =
        cells_.emplace_back(cells.numbers("x")[k], cells.numbers("y")[k], cells.numbers("z")[k]);
    off_design_.push_back(surface.type == SurfaceType::freeform ? 0 : signed_distance(surface, cell));
  }
}

void FleetMap::add(const Table& features, const Table& maps) {
  const std::vector<Surface> made = surfaces_in(features, faces_.numbers("sense"));
  const Integers& faces = cell_table_.integers("face");
  const std::string& map = maps.texts("map").front();
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    const auto face = static_cast<std::uint32_t>(faces[k] - 1);
    const double height = height_in(map, made.size(), face, k);
    if (std::isnan(height)) continue;
    moments_[k].add(made[face].type == SurfaceType::freeform
                        ? height
                        : height + off_design_[k] - signed_distance(made[face], cells_[k]));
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
  std::ranges::move(more.columns, std::back_inserter(cell_table_.columns));
  append_tables(meshes_, {std::move(faces_), std::move(cell_table_)});
  return std::move(meshes_);
}

}  // namespace twinfleet::inline report
