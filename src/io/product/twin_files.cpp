#include "io/product/twin_files.hpp"

#include <fmt/format.h>

#include <set>

#include "assembly/skeleton.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "io/tables/twin_forms.hpp"
#include "io/tables/twin_tables.hpp"

namespace twinfleet::inline io {
namespace {

struct SkeletonParameter {
  std::string name;
  bool is_length;
  std::string value;
};

/// CAD systems take few characters in a name, and a spreadsheet must not take it for a formula.
std::string parameter_name(std::string_view feature, std::set<std::string>& taken) {
  std::string name;
  for (const char c : feature) name += static_cast<unsigned char>(c) < 128 && std::isalnum(c) != 0 ? c : '_';
  if (name.empty() || std::isalpha(name.front()) == 0) name.insert(name.begin(), 'F');
  std::string unique = name;
  for (int k = 2; !taken.insert(lower_case(unique)).second; ++k) unique = fmt::format("{}_{}", name, k);
  return unique;
}

std::vector<SkeletonParameter> skeleton_parameters(std::span<const SkeletonFeature> skeleton) {
  std::vector<SkeletonParameter> parameters;
  std::set<std::string> taken;
  for (const SkeletonFeature& feature : skeleton) {
    const std::string name = parameter_name(feature.name, taken);
    const auto add = [&](std::string_view suffix, bool is_length, double value) {
      parameters.push_back({fmt::format("{}_{}", name, suffix), is_length,
                            fmt::format("{:.9f}", std::abs(value) < 5e-10 ? 0 : value)});
    };
    for (int k = 0; k < 3; ++k) add(std::array{"x", "y", "z"}.at(k), true, feature.point[k]);
    for (int k = 0; k < 3 && feature.kind != "point"; ++k)
      add(std::array{"nx", "ny", "nz"}.at(k), false, feature.direction[k]);
    if (std::isfinite(feature.radius)) add("radius", true, feature.radius);
  }
  return parameters;
}

/// As CATIA reads it: tabs, a heading with a unit for each parameter, and one configuration.
std::string design_table(std::span<const SkeletonFeature> skeleton) {
  std::vector<std::string> headings;
  std::vector<std::string> values;
  for (const SkeletonParameter& parameter : skeleton_parameters(skeleton)) {
    headings.push_back(parameter.name + (parameter.is_length ? " (mm)" : ""));
    values.push_back(parameter.value);
  }
  return fmt::format("{}\r\n{}\r\n", fmt::join(headings, "\t"), fmt::join(values, "\t"));
}

/// The same parameters as the global variables of a SolidWorks equation file.
std::string equation_file(std::span<const SkeletonFeature> skeleton) {
  std::string text;
  for (const SkeletonParameter& parameter : skeleton_parameters(skeleton))
    text +=
        fmt::format("\"{}\" = {}{}\r\n", parameter.name, parameter.value, parameter.is_length ? "mm" : "");
  return text;
}

constexpr std::string_view assembly_name = "twin.step";
constexpr std::string_view design_table_name = "skeleton.txt";
constexpr std::string_view equations_name = "skeleton-equations.txt";
constexpr std::string_view machining_name = "machining.csv";

/// Its solid, and its map of thickness.
std::array<Path, 2> interface_files(const Path& folder, std::string_view component) {
  return {folder / (safe_file_name(component) + ".step"),
          folder / (safe_file_name(component) + "-thickness.csv")};
}

}  // namespace

LabelledGraph contact_graph(const AssemblyPlan& plan) {
  const Product& product = plan.product;
  LabelledGraph graph{product.name};
  for (const Component& component : product.components) {
    const std::string colour =
        std::array{"lightblue", "plum", "orange"}.at(static_cast<std::size_t>(component.state));
    graph.nodes.push_back({{"kind", "component"},
                           {"label", component.name},
                           {"state", std::string(name_of(component.state))},
                           {"shape", "box"},
                           {"style", "filled"},
                           {"fillcolor", colour}});
  }
  std::map<FaceId, std::size_t> nodes;
  const auto node_of = [&](FaceId face) {
    const auto [entry, fresh] = nodes.emplace(product.leader_of(face), graph.nodes.size());
    if (fresh) {
      graph.nodes.push_back({{"kind", "face"}, {"label", product.face_name(face)}});
      graph.edges.push_back(
          {face.component, entry->second, {{"kind", "face"}, {"color", "grey"}, {"arrowhead", "none"}}});
    }
    return entry->second;
  };
  const auto link = [&](FaceId from, FaceId to, GraphAttributes attributes) {
    const std::array ends{node_of(from), node_of(to)};
    graph.edges.push_back({ends[0], ends[1], std::move(attributes)});
  };
  for (const std::uint32_t face : product.components.front().datums) {
    const std::size_t node = node_of({0, face});
    graph.nodes[node].insert({{"role", "global reference"}, {"peripheries", "2"}});
  }
  for (std::size_t j = 0; j < product.joints.size(); ++j) {
    const Joint& joint = product.joints[j];
    const JointUse& use = plan.sequence.uses[j];
    link(joint.face(1 - use.moving_side), joint.face(use.moving_side),
         {{"kind", "joint"},
          {"name", joint.name},
          {"type", std::string(name_of(joint.type))},
          {"made_as", std::string(made_as(joint, use))},
          {"order", std::to_string(j + 1)},
          {"label", fmt::format("{} ({})", joint.name, made_as(joint, use))},
          {"penwidth", "2"}});
  }
  for (const Measurand& kc : product.kcs) {
    const Characteristic& c = kc.characteristic;
    for (std::size_t k = 0; k < std::max<std::size_t>(kc.ids.size() - 1, 1); ++k) {
      link(kc.ids[k], kc.ids.back(),
           {{"kind", "kc"},
            {"name", c.name},
            {"type", std::string(name_of(c.type))},
            {"label", c.name},
            {"style", "dashed"},
            {"color", "red"}});
    }
  }
  for (const Fill& fill : plan.fills)
    link(fill.target, fill.face.id(), {{"kind", "fill"}, {"label", "fill"}, {"style", "dashed"}});
  return graph;
}

Path twin_folder(const Path& output, const std::string& serial) {
  return output / "twins" / safe_file_name(serial);
}

std::vector<Path> twin_files(const ProductFile& file, const Path& output, const std::string& serial) {
  const Path folder = twin_folder(output, serial);
  std::vector<Path> files{folder / assembly_name, folder / design_table_name, folder / equations_name,
                          folder / machining_name};
  for (const Component& component : file.product.components) {
    if (component.state == ComponentState::interface)
      std::ranges::copy(interface_files(folder, component.name), std::back_inserter(files));
  }
  return files;
}

void write_twin_files(const ProductFile& file, const Twin& twin, const Path& output) {
  const Path folder = twin_folder(output, twin.serial);
  const TwinSolids& solids = twin.solids.value();
  std::map<std::uint32_t, std::string> contoured;  // First, since it may fail.
  for (const Contour& contour : twin.contours)
    contoured[contour.component] = contoured_step(file, contour, solids.solid_of(contour.component));

  write_file(folder / assembly_name, solids.assembly(twin.assembled.poses));
  write_file(folder / design_table_name, design_table(twin.skeleton));
  write_file(folder / equations_name, equation_file(twin.skeleton));
  if (const Table machining = machining_table(file, twin); machining.rows() > 0)
    write_csv(folder / machining_name, machining);
  for (std::uint32_t c = 0; c < file.components.size(); ++c) {
    if (file.product.components[c].state != ComponentState::interface) continue;
    const auto [step, thickness] = interface_files(folder, file.product.components[c].name);
    const auto contour = std::ranges::find(twin.contours, c, &Contour::component);
    write_file(step, contour == twin.contours.end() ? solids.step_of(c) : contoured.at(c));
    if (contour != twin.contours.end()) write_csv(thickness, thickness_table(file, *contour));
  }
}

}  // namespace twinfleet::inline io
