#include "io/product/read_product.hpp"

#include <fmt/format.h>

#include <set>

#include "assembly/form/contact_patch.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/product/read_component.hpp"
#include "io/product/read_variation.hpp"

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

void read_components(const TomlTable& root, ComponentReader& reader, const Product& product) {
  root.require("component", "Add a [[component]] with `name` and `cad`.");
  const std::vector<TomlTable> tables = some_tables(root, "component", component_keys(), 500);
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

Joint read_joint(const TomlTable& table, const std::string& name, Designs designs, const FaceFinder& find) {
  const auto type = static_cast<JointType>(table.choice("type", joint_types));
  const std::span<const TomlValue> faces = table.list("faces");
  if (faces.size() != 2)
    table.refuse("faces", "a joint needs two `faces`", R"(Write faces = ["a.top", "b.bottom"].)");
  Joint joint = table.at("faces", quote(name),
                         [&] { return make_joint(designs, name, type, find(faces[0]), find(faces[1])); });
  if (!table.has("load")) return joint;
  const Vector3 load(table.numbers("load", 3).data());
  if (joint.pairing.kind != PairKind::planes || !ContactPatch(designs, joint.pairing, 16).bears(load))
    table.refuse("load", "this line does not press two planes together, within their contact",
                 "Give a point over the contact, in the product's frame.");
  joint.load = load;
  return joint;
}

}  // namespace

ProductFile read_product(const Path& path) {
  const TomlTable root(read_toml(path), path, {"product", "component", "joint", "kc", "variation"});
  ProductFile file{{path, {part_number_of(path)}}};
  Product& product = file.product;
  for (const TomlTable& table : some_tables(root, "product", {"name", "build"}, 1)) {
    if (table.has("name")) product.name = printable(table.text("name"));
    file.build = table.path("build");
  }
  ComponentReader components(file);
  read_components(root, components, product);
  const FaceFinder find = [&](const TomlValue& value) { return components.face_of_any(value); };
  UniqueNames joints;
  for (const TomlTable& table : some_tables(root, "joint", {"name", "type", "faces", "load"}, 2000))
    product.joints.push_back(read_joint(
        table, joints.take(table, fmt::format("J{}", product.joints.size() + 1)), product.designs, find));
  UniqueNames kcs;
  for (const TomlTable& table : some_tables(root, "kc", characteristic_keys(), 500)) {
    const std::string name = kcs.take(table, fmt::format("KC{}", product.kcs.size() + 1));
    if (name == "all")
      table.refuse("name", "`all` stands for the whole product in a study", "Give it another name.");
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
  return file;
}

bool is_product_file(const Path& path) {
  const TomlValue root = read_toml(path);
  return entry_in(root, "product") != nullptr || entry_in(root, "component") != nullptr;
}

}  // namespace twinfleet::inline io
