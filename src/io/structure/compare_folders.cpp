#include "io/structure/compare_folders.hpp"

#include <mutex>
#include "formats/scan_file.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"
#include "io/tables/structure_tables.hpp"

namespace twinfleet::inline io {

namespace {

struct StoredProduct {
  ProductOutline outline;
  double gap;
};

/// Each design's mesh is read once, when it is first wanted.
std::function<Body(std::uint32_t)> mesh_loader(const Path& folder, const Table& parts) {
  struct Held {
    std::once_flag read;
    Body body;
  };
  const auto meshes = std::make_shared<std::map<std::string, Held>>();
  for (const std::string& mesh : parts.texts("mesh")) (*meshes)[mesh];
  return [meshes, folder, parts](std::uint32_t part) {
    const std::string& mesh = parts.texts("mesh")[part];
    Held& held = meshes->at(mesh);
    std::call_once(held.read, [&] {
      held.body =
          blaming(folder / mesh, [&] { return make_body(read_triangles(folder / mesh, length_units[0])); });
    });
    return place_body(held.body, pose_in(parts, part));
  };
}

StoredProduct stored_product(const Path& folder) {
  const Document results =
      read_results(folder, Texts{"structure", "structure_shapes", "structure_run", "contacts"});
  if (results.tables.size() < 4 || results.table("structure").rows() == 0)
    throw Error{{folder, "", "these results hold no product structure", "Run `twinfleet structure` first."}};
  StoredProduct product{outline_in(results), results.table("structure_run").numbers("gap").at(0)};
  product.outline.load = mesh_loader(folder, results.table("structure"));
  return product;
}

Table differences_table(const StoredProduct& first, const StoredProduct& second,
                        const Comparison& comparison) {
  struct Line {
    std::string_view item;
    Change change;
    std::array<std::string, 2> names;
    double distance;
  };
  std::vector<Line> lines;
  for (const std::string_view item : {"part", "contact"}) {
    const auto name_in = [&](const ProductOutline& product, std::uint32_t k) {
      if (k == no_index) return std::string();
      return item == "part"
                 ? product.names[k]
                 : product.names[product.contacts[k][0]] + " | " + product.names[product.contacts[k][1]];
    };
    for (const Difference& d : item == "part" ? comparison.parts : comparison.contacts)
      lines.push_back(
          {item, d.change, {name_in(first.outline, d.first), name_in(second.outline, d.second)}, d.distance});
  }
  std::ranges::stable_sort(lines, {}, [](const Line& line) {
    return std::tuple(line.change == Change::same, line.item != "part", line.change, line.names);
  });
  return TableOf<Line>("differences", lines)
      .column("item", "", "part or contact", &Line::item)
      .column("change", "", "moved, changed, removed, added or same",
              [](const Line& line) { return name_of(line.change); })
      .column("first", "", "Its name in the first product", [](const Line& line) { return line.names[0]; })
      .column("second", "", "Its name in the second", [](const Line& line) { return line.names[1]; })
      .column("distance", "mm", "By which a part's surface, or a contact's middle, is off", &Line::distance)
      .take();
}

}  // namespace

FolderComparison compare_folders(const Path& one, const Path& other, std::optional<double> stated_tolerance,
                                 bool by_surface) {
  constexpr double least_tolerance = 0.1;  // mm, for meshes with no noise.
  const StoredProduct first = stored_product(one);
  const StoredProduct second = stored_product(other);
  const double tolerance =
      stated_tolerance.value_or(std::max(least_tolerance, 2 * std::max(first.gap, second.gap)));
  const Comparison comparison = compare_products(first.outline, second.outline, tolerance, by_surface);
  return {comparison.similarity,
          std::ssize(second.outline.names),
          tolerance,
          first.gap,
          second.gap,
          by_surface ? differences_table(first, second, comparison) : Table{}};
}

}  // namespace twinfleet::inline io
