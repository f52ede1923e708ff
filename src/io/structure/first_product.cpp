#include "io/structure/first_product.hpp"

#include <fmt/format.h>

#include "cad/solid.hpp"
#include "core/text.hpp"
#include "formats/toml_file.hpp"
#include "model/scene.hpp"
#include "structure/suggest_joints.hpp"

namespace twinfleet::inline io {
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

FirstProduct first_product(const Path& cad, const Path& cad_from_output, const std::string& name,
                           std::span<const FoundPart> parts, double gap) {
  const SolidParts solids = solid_parts(cad, parts);
  const JointSuggestion suggestion = suggest_joints(solids.designs, gap);
  if (suggestion.components.empty())
    throw Error{{.file = cad, .cause = "none of its parts is a solid of its own"}};
  const auto joints =
      static_cast<std::size_t>(std::ranges::count(suggestion.joints, true, &SuggestedJoint::needed));
  return {product_text(name, cad_from_output, parts, solids, suggestion), suggestion.components.size(),
          joints};
}

}  // namespace twinfleet::inline io
