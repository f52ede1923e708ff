#include "structure/first_product.hpp"

#include <fmt/format.h>

#include "cad/solid.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/toml_file.hpp"
#include "model/scene.hpp"
#include "structure/suggest_joints.hpp"

namespace twinfleet {
namespace {

/// The solids of an assembly, placed, under the names that the structure gives them.
struct SolidParts {
  Texts names;
  Texts picks;  ///< The keys that choose each in a product file.
  std::vector<PartModel> designs;
  std::vector<std::uint32_t> of_part;  ///< `no_index` for a part that is no solid.
};

bool is_instance(const FoundPart& part, const PartInstance& instance, const std::string& name) {
  const Pose own_from_body = instance.assembly_from_part.inverse() * part.product_from_body;
  return own_from_body.rotation.isIdentity(1e-9) &&
         (own_from_body.translation - origin_near(own_from_body.translation)).norm() < 1e-6 &&
         part.name.starts_with(name.substr(0, 100));
}

SolidParts solid_parts(const Path& cad, std::span<const FoundPart> parts) {
  const StepAssembly assembly = read_step_assembly(cad);
  SolidParts solids{
      .names = {}, .picks = {}, .designs = {}, .of_part = std::vector<std::uint32_t>(parts.size(), no_index)};
  std::map<std::vector<std::int64_t>, std::optional<PartModel>> models;
  std::size_t next = 0;
  for (const PartInstance& instance : assembly.instances) {
    const std::string& name = instance.path.back()[instance.path.back()[0].empty() ? 1 : 0];
    // Both lists are in the order of the file, but this one lacks what is only surfaces.
    std::size_t part = next;
    while (part < parts.size() && !is_instance(parts[part], instance, name)) ++part;
    if (part == parts.size() || trim(name) != printable(name) || name.empty()) continue;
    next = part + 1;
    const auto [model, fresh] = models.try_emplace(instance.representations);
    try {
      if (fresh) model->second = Solid(part_text(name, assembly.text, instance.representations), cad).part();
    } catch (const Error&) {
      continue;  // It is listed among those that are left out.
    }
    if (!model->second) continue;
    std::size_t number = 1;
    while (&pick_instance(assembly, name, number) != &instance) ++number;
    solids.of_part[part] = static_cast<std::uint32_t>(solids.names.size());
    solids.names.push_back(printable(parts[part].name));
    solids.picks.push_back(fmt::format("part = {}\ninstance = {}\n", toml_string(name), number));
    solids.designs.push_back(moved(instance.assembly_from_part, *model->second));
  }
  return solids;
}

std::string product_text(const std::string& name, const Path& cad, std::span<const FoundPart> parts,
                         const SolidParts& solids, const JointSuggestion& suggestion) {
  std::string text = fmt::format(
      "# A first product file, from the contacts. The first component is fixed, and joints are made in this "
      "order.\n"
      "# Check the joints; then add the measurements, and a [[kc]] for each requirement.\n\n[product]\nname "
      "= {}\n",
      toml_string(name));
  std::vector<bool> listed(solids.names.size());
  for (const std::uint32_t c : suggestion.components) {
    text += fmt::format("\n[[component]]\nname = {}\ncad = {}\n{}", toml_string(solids.names[c]),
                        toml_string(cad.string()), solids.picks[c]);
    listed[c] = true;
  }
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const std::uint32_t c = solids.of_part[p];
    if (c == no_index)
      text += fmt::format("\n# {} is left out: it is not a solid that a product can use.\n",
                          toml_string(parts[p].name));
    if (c == no_index || listed[c]) continue;
    std::string table =
        fmt::format("\nNo chain of joints was found to this one.\n[[component]]\nname = {}\ncad = {}\n{}",
                    toml_string(solids.names[c]), toml_string(cad.string()), solids.picks[c]);
    for (const std::string& line : split(table, '\n')) text += line.empty() ? "\n" : "# " + line + '\n';
    text.pop_back();
  }
  std::string spare;
  for (const SuggestedJoint& joint : suggestion.joints) {
    const auto face = [&](std::size_t side) {
      return toml_string(
          fmt::format("{}.{}", solids.names[joint.faces[side].component], joint.faces[side].face + 1));
    };
    (joint.needed ? text : spare) +=
        fmt::format("\n{0}[[joint]]\n{0}type = \"{1}\"\n{0}faces = [{2}, {3}]\n", joint.needed ? "" : "# ",
                    name_of(joint.type), face(0), face(1));
  }
  return spare.empty()
             ? text
             : text + "\n# These faces meet too, but the joints above leave them nothing to locate.\n" +
                   spare;
}

}  // namespace

TaskResult first_product_task(const Task& task) {
  std::string name;
  std::vector<FoundPart> parts;
  PlainList<Link> contacts;
  double gap = 0;
  Path cad_from_output;
  Archive(task.options.text("packed"))(name, parts, contacts, gap, cad_from_output);
  const SolidParts solids = solid_parts(task.inputs.front(), parts);
  for (Link& link : contacts.items) link = {solids.of_part[link.a], solids.of_part[link.b], link.weight};
  std::erase_if(contacts.items, [](const Link& link) { return link.a == no_index || link.b == no_index; });
  const JointSuggestion suggestion = suggest_joints(solids.designs, contacts.items, gap);
  if (suggestion.components.empty())
    throw Error{{.file = task.inputs.front(), .cause = "none of its parts is a solid of its own"}};
  const auto joints =
      static_cast<std::size_t>(std::ranges::count(suggestion.joints, true, &SuggestedJoint::needed));
  return result_holding(packed(product_text(name, cad_from_output, parts, solids, suggestion),
                               suggestion.components.size(), joints));
}

std::string write_first_product(const Options& options, Workspace& workspace, const Recovery& recovery) {
  constexpr std::size_t most_components = 500;
  const Path path = workspace.output() / "product.toml";
  if (stamp_of(path)) return "product.toml is left as it is; delete it to have a new one\n";
  if (recovery.parts.size() > most_components)
    return fmt::format("there is no product.toml, since a product has at most {} components\n",
                       most_components);
  PlainList<Link> contacts;
  for (const PartContact& contact : recovery.contacts)
    contacts.items.push_back({contact.parts[0], contact.parts[1], contact.area});
  const std::string bytes = packed(recovery.name, recovery.parts, contacts, std::max(recovery.gap, 1e-3),
                                   std::filesystem::relative(std::filesystem::absolute(recovery.files[0]),
                                                             std::filesystem::absolute(workspace.output())));
  Stage stage{"suggesting joints", {step_task("product", "first", bytes, KeyBuilder().add(bytes), options)}};
  stage.tasks[0].inputs = recovery.files;
  const TaskResult result = workspace.ledger().result_of(workspace.run(stage).front());
  if (result.failure) return fmt::format("there is no product.toml: {}\n", describe(*result.failure));
  std::string text;
  std::size_t components = 0;
  std::size_t joints = 0;
  Archive(bytes_in(result))(text, components, joints);
  write_file(path, text);
  return fmt::format("product.toml joins {} of the {} with {}\n", components,
                     counted(recovery.parts.size(), "part"), counted(joints, "joint"));
}

}  // namespace twinfleet
