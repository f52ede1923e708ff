#include "io/product/read_component.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "io/read_characteristic.hpp"
#include "io/read_thermal.hpp"
#include "scan/measure/align.hpp"

namespace twinfleet::inline io {
namespace {

const Texts source_keys{"scans", "built", "features", "inspected"};
const Texts machining_keys{"min_thickness", "max_thickness",  "max_wedge",       "remove_only",
                           "stock",         "fill_tolerance", "machining_sigma", "cost",
                           "face_cost",     "allowance",      "stock_step"};

/// The keys of a TOML table have lost their hyphens.
std::string alias_of(std::string_view name) {
  std::string alias = name_key(trim(name));
  std::ranges::replace(alias, '-', '_');
  return alias;
}

void read_source(const TomlTable& table, ComponentFiles& files) {
  table.allow_one_of(source_keys);
  const auto key = std::ranges::find_if(source_keys, [&](const std::string& one) { return table.has(one); });
  files.source_kind = static_cast<SourceKind>(key - source_keys.begin());
  if (key != source_keys.end()) files.source = table.path(*key);
  files.allow_unmeasured = table.flag("allow_unmeasured");
  files.part_number = table.has("part_number") ? table.text("part_number")
                      : table.has("part")      ? table.text("part")
                                               : part_number_of(files.cad);
  files.insists_on_number = table.has("part_number");
  for (const std::string only : {"units", "model", "form"}) {
    if (table.has(only) && !table.has("scans"))
      table.refuse(only, fmt::format("`{}` is for `scans`, and there are none", only),
                   "Remove it. A table has its units in its headings.");
  }
  std::vector<std::string_view> symbols;
  std::ranges::transform(length_units, std::back_inserter(symbols), &LengthUnit::symbol);
  if (table.has("units")) files.units = symbols[table.choice("units", symbols)];
  files.thermal = read_thermal(table);
  if (table.has("expansion") &&
      (files.source_kind == SourceKind::built || files.source_kind == SourceKind::none))
    table.refuse("expansion", "`expansion` is for `scans`, `features` or `inspected`",
                 "Remove it. An as-built solid is taken as the part at 20 °C.");
  files.form = table.flag("form");
  files.model = table.path("model");
  files.plan = table.has("plan") ? table.path("plan") : table.has("cpk") ? files.cad : Path();
}

ComponentState state_in(const TomlTable& table, const ComponentFiles& files) {
  const bool measured = files.source_kind != SourceKind::none;
  const bool machined = !table.list("adjust").empty() || table.has("fill");
  if (!table.has("state"))
    return machined ? ComponentState::interface : measured ? ComponentState::as_built : ComponentState::as_designed;
  const auto state = static_cast<ComponentState>(table.choice("state", component_states));
  if (state == ComponentState::as_designed && measured)
    table.refuse("state", "it is as-designed, so its measurements would not be used",
                 "Make it as-built, or remove them.");
  if (state == ComponentState::interface && !machined)
    table.refuse("state", "an interface needs `adjust` or `fill`",
                 "List the faces that may be machined in `adjust`.");
  return state;
}

}  // namespace

Texts component_keys() {
  Texts keys{
      "name",   "cad",    "part",        "instance", "translate", "rotate",           "state",
      "faces",  "datums", "part_number", "units",    "model",     "allow_unmeasured", "measurement_sigma",
      "adjust", "fill",   "form",        "plan",     "cpk"};
  for (const Texts& more : {source_keys, machining_keys, thermal_keys()})
    keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

void ComponentReader::read_design(const TomlTable& table, const std::string& name, ComponentFiles& files) {
  if (!stamp_of(files.cad))
    table.refuse("cad", fmt::format("there is no file {}", printable(files.cad.string())),
                 "A path is relative to the product file.");
  std::vector<std::int64_t> bodies;
  if (table.has("instance")) table.require("part", "Name the part of which this is an instance.");
  if (table.has("part")) {
    if (!assemblies_.contains(files.cad)) assemblies_[files.cad] = read_step_assembly(files.cad);
    const StepAssembly& assembly = assemblies_.at(files.cad);
    const int number = table.has("instance") ? table.whole_number("instance", 1) : 0;
    const PartInstance instance =
        table.at("part", quote(name), [&] { return pick_instance(assembly, table.text("part"), number); });
    bodies = instance.representations;
    files.extracted = part_text(instance.path.back()[0], assembly.text, bodies);
    files.file_from_cad = instance.assembly_from_part;
  }
  std::shared_ptr<const Solid>& solid = solids_[{files.cad, bodies}];
  if (!solid)
    solid = bodies.empty() ? std::make_shared<Solid>(files.cad)
                           : std::make_shared<Solid>(files.extracted, files.cad);
  files.solid = solid;
  files.product_from_cad = placement_in(table) * files.file_from_cad;
}

std::uint32_t ComponentReader::face_of(std::uint32_t component, FaceRef ref) const {
  const ComponentFiles& files = file_.components[component];
  const std::map<std::string, std::uint32_t>& aliases = aliases_[component];
  if (auto* point = std::get_if<Vector3>(&ref)) *point = files.file_from_cad.inverse() * *point;
  if (const auto* name = std::get_if<std::string>(&ref); name != nullptr && aliases.contains(alias_of(*name)))
    return aliases.at(alias_of(*name));
  try {
    return resolve(files.solid->part(), ref);
  } catch (const Error& error) {
    Texts names;
    for (const auto& [alias, face] : aliases) names.push_back(printable(alias));
    throw Error{
        {.cause =
             fmt::format("in {}, {}", quote(file_.product.components[component].name), error.problem().cause),
         .remedy = (names.empty() ? "" : fmt::format("Its `faces` are {}. ", fmt::join(names, ", "))) +
                   error.problem().remedy}};
  }
}

std::vector<std::uint32_t> ComponentReader::faces_of(std::uint32_t component, const TomlTable& table,
                                                     std::string_view key) const {
  std::vector<std::uint32_t> faces;
  for (const TomlValue& item : table.list(key))
    faces.push_back(
        table.at(key, fmt::format("`{}`", key), [&] { return face_of(component, face_ref_in(item)); }));
  return faces;
}

FaceId ComponentReader::face_of_any(const TomlValue& value) const {
  const std::string_view text = trim(value.text);
  Texts names;
  for (const Component& component : file_.product.components) names.push_back(component.name);
  // From the right, since a component's name may hold a dot.
  for (std::size_t dot = text.rfind('.'); dot != std::string_view::npos && dot > 0;
       dot = text.rfind('.', dot - 1)) {
    const auto found = std::ranges::find_if(
        names, [&](const std::string& name) { return same_name(name, text.substr(0, dot)); });
    const auto component = static_cast<std::uint32_t>(found - names.begin());
    if (found != names.end()) return {component, face_of(component, parse_face_ref(text.substr(dot + 1)))};
  }
  throw Error{{.cause = fmt::format("{} is not COMPONENT.FACE", quote(text)),
               .remedy = fmt::format("The components are {}.", fmt::join(names, ", "))}};
}

void ComponentReader::add(const TomlTable& table, std::string name) {
  const auto index = static_cast<std::uint32_t>(file_.components.size());
  table.require("cad", "Name its STEP file.");
  ComponentFiles& files = file_.components.emplace_back(ComponentFiles{table.path("cad")});
  read_design(table, name, files);
  read_source(table, files);
  const PartModel& part = files.solid->part();
  file_.product.designs.push_back(moved(files.product_from_cad, part));
  Component& component =
      file_.product.components.emplace_back(Component{std::move(name), state_in(table, files)});
  component.measurement_sigma = std::fmax(table.number("measurement_sigma", 0, 100), 0);
  component.machining_sigma = std::fmax(table.number("machining_sigma", 0, 100), 0);
  component.is_measured =
      component.state == ComponentState::as_built || files.source_kind != SourceKind::none;
  for (const PartFace& face : part.faces) {
    const bool unique = !face.name.empty() && std::ranges::count(part.faces, face.name, &PartFace::name) == 1;
    component.face_names.push_back(unique ? face.name : std::to_string(component.face_names.size() + 1));
  }
  aliases_.emplace_back();
  std::map<std::string, std::uint32_t> aliases;
  for (const TomlValue& entry : table.entries("faces")) {
    if (!std::holds_alternative<std::string>(parse_face_ref(entry.key)))
      table.refuse("faces", fmt::format("{} would be taken for a face's number", quote(entry.key)),
                   "Put a letter in the name.");
    const std::uint32_t face =
        table.at("faces", quote(entry.key), [&] { return face_of(index, face_ref_in(entry)); });
    if (!aliases.emplace(alias_of(entry.key), face).second)
      table.refuse("faces", quote(entry.key) + " is given twice, in two spellings", "Remove one.");
    component.face_names[face] = component.face_names[part.faces[face].group] = printable(entry.key);
  }
  aliases_.back() = std::move(aliases);
  component.datums = faces_of(index, table, "datums");
  table.at("datums", "`datums`", [&] { check_datums(part, component.datums); });
}

void ComponentReader::add_machining(const TomlTable& table, std::uint32_t component) {
  Product& product = file_.product;
  Machining& machining = product.components[component].machining;
  table.allow_one_of({"adjust", "fill"});
  for (const std::uint32_t face : faces_of(component, table, "adjust")) {
    const std::uint32_t leader = product.leader_of({component, face}).face;
    if (std::ranges::count(machining.faces, leader) == 0) machining.faces.push_back(leader);
  }
  if (table.has("fill")) {
    const std::span<const TomlValue> sides = table.list("fill");
    if (sides.size() != 2) table.refuse("fill", "`fill` needs two faces", "Name the two sides of the gap.");
    machining.fill = table.at("fill", "`fill`", [&] {
      return std::array{face_of_any(sides[0]), face_of_any(sides[1])};
    });
  }
  for (const std::string& key : machining_keys) {
    if (table.has(key) && machining.faces.empty() && !machining.fill)
      table.refuse(key, fmt::format("`{}` is for a part that is machined", key),
                   "Add `adjust` or `fill`, or remove it.");
  }
  if (table.has("fill_tolerance"))
    table.require("fill", "Only a fill has a `fill_tolerance`; a KC has its own.");
  machining.fill_tolerance = table.number("fill_tolerance", 1e-6);
  machining.least_thickness = table.number("min_thickness", 0);
  machining.most_thickness = table.number("max_thickness", std::fmax(machining.least_thickness, 1e-6));
  machining.most_wedge = table.number("max_wedge", 0, 45) * degree;
  machining.remove_only = table.flag("remove_only");
  machining.stock = table.numbers("stock", 0, 1e-6);
  if (machining.stock.size() > 1000) table.refuse("stock", "there are over 1000 sizes", "List fewer.");
  machining.cost = std::fmax(table.number("cost", 0), 0);
  machining.face_cost = table.has("face_cost") ? table.number("face_cost", 0) : table.has("cost") ? 0 : 1;
  machining.allowance = std::fmax(table.number("allowance", 0), 0);
  machining.stock_step = table.number("stock_step", 1e-4);
  for (const std::uint32_t face : machining.faces)
    table.at("adjust", "`adjust`", [&] { (void)machined_face(product, {component, face}); });
}

}  // namespace twinfleet::inline io
