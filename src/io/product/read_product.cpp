#include "io/product/read_product.hpp"

#include <fmt/format.h>

#include <set>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/plan/load_plan.hpp"
#include "io/product/read_component.hpp"
#include "io/product/read_joint.hpp"
#include "io/product/read_variation.hpp"
#include "study/drawing.hpp"
#include "study/fleet_model.hpp"

namespace twinfleet::inline io {
namespace {

std::vector<TomlTable> some_tables(const TomlTable& root, std::string_view key, const Texts& keys,
                                   std::size_t most) {
  if (root.list(key).size() > most)
    root.refuse(key, fmt::format("there are over {} of [[{}]]", most, key), "Split the product.");
  return root.tables(key, keys);
}

/// The names of one kind of table. Letter case does not tell two apart, since a file system may not.
class UniqueNames {
 public:
  std::string take(const TomlTable& table, const std::string& fallback) {
    std::string name = table.has("name") ? printable(table.text("name")) : fallback;
    if (name.size() > 200) table.refuse("name", "the name has over 200 bytes", "Shorten it.");
    if (!taken_.insert(name_key(name)).second)
      table.refuse("name", fmt::format("the name {} is taken", quote(name)), "Give each its own `name`.");
    return name;
  }

 private:
  std::set<std::string> taken_;
};

void read_components(std::span<const TomlTable> tables, ComponentReader& reader, const Product& product) {
  UniqueNames names;
  for (const TomlTable& table : tables)
    reader.add(table, names.take(table, table.has("part") ? printable(table.text("part"))
                                                          : part_number_of(table.path("cad"))));
  for (std::uint32_t c = 0; c < tables.size(); ++c) {
    reader.add_machining(tables[c], c);
    if (product.components[c].state == ComponentState::interface &&
        equal_ignoring_case(product.components[c].name, "twin"))
      tables[c].refuse("name", "an interface's file would replace twin.step", "Give it another name.");
  }
}

/// A component varies as its drawing allows, in what matters to the product and no [[variation]] states.
void add_drawing(const TomlTable& table, std::uint32_t component, std::span<const FaceId> wanted,
                 ProductFile& file) {
  const ComponentFiles& files = file.components[component];
  DesignFile design{files.cad};
  if (table.has("part")) design.part = table.text("part");
  if (table.has("instance")) design.instance = table.whole_number("instance", 1);
  if (!stamp_of(files.plan))
    table.refuse("plan", fmt::format("there is no file {}", printable(files.plan.string())),
                 "A path is relative to the product file.");
  const InspectionPlan plan =
      table.at("plan", "`plan`", [&] { return load_plan(files.plan, design, *files.solid); });
  vary_by_drawing(
      {plan, component, files.product_from_cad, table.has("cpk") ? table.number("cpk", 0.1, 100) : 1}, wanted,
      file);
}

}  // namespace

ProductFile read_product(const Path& path) {
  const TomlTable root(read_toml(path), path, {"product", "component", "joint", "drive", "kc", "variation"});
  ProductFile file{{path, {part_number_of(path)}}};
  Product& product = file.product;
  for (const TomlTable& table : some_tables(root, "product", {"name", "build"}, 1)) {
    if (table.has("name")) product.name = printable(table.text("name"));
    file.build = table.path("build");
  }
  ComponentReader components(file);
  root.require("component", "Add a [[component]] with `name` and `cad`.");
  const std::vector<TomlTable> tables = some_tables(root, "component", component_keys(), 500);
  read_components(tables, components, product);
  const FaceFinder find = [&](const TomlValue& value) { return components.face_of_any(value); };
  UniqueNames joints;
  for (const TomlTable& table : some_tables(root, "joint", joint_keys(), 2000))
    product.joints.push_back(read_joint(
        table, joints.take(table, fmt::format("J{}", product.joints.size() + 1)), product.designs, find));
  for (const TomlTable& table : some_tables(root, "drive", drive_keys(), 20))
    product.drives.push_back(read_drive(table, product));
  UniqueNames kcs;
  for (const TomlTable& table : some_tables(root, "kc", characteristic_keys(), 500)) {
    const std::string name = kcs.take(table, fmt::format("KC{}", product.kcs.size() + 1));
    if (name == "all" || name == "assembles")
      table.refuse("name", fmt::format("`{}` stands for the whole product in a study", name),
                   "Give it another name.");
    product.kcs.push_back(read_characteristic(table, name, product.designs, find));
  }
  UniqueNames variations;
  for (const TomlTable& table : some_tables(root, "variation", variation_keys(), 500)) {
    Variation& variation = file.variations.emplace_back(read_variation(table, file, find));
    variation.name = variations.take(table, variation.name);
  }
  try {
    file.plan = make_plan(product);
  } catch (const Error& error) {
    throw Error{{.file = path, .cause = error.problem().cause, .remedy = error.problem().remedy}};
  }
  std::vector<FaceId> wanted;
  for (std::uint32_t c = 0; c < tables.size(); ++c) {
    if (file.components[c].plan.empty()) continue;
    if (wanted.empty()) wanted = faces_that_matter(file.plan);
    add_drawing(tables[c], c, wanted, file);
  }
  return file;
}

bool is_product_file(const Path& path) {
  const TomlValue root = read_toml(path);
  return entry_in(root, "product") != nullptr || entry_in(root, "component") != nullptr;
}

}  // namespace twinfleet::inline io
