#include <fmt/format.h>

#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <StepRepr_RepresentationItem.hxx>
#include <algorithm>
#include <set>

#include "cad/step_assembly.hpp"
#include "cad/step_tree.hpp"
#include "core/names.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

bool holds_solid(const StepRepr_Representation& shape) {
  for (int k = 1; k <= shape.NbItems(); ++k) {
    if (!shape.ItemsValue(k).IsNull() && shape.ItemsValue(k)->IsKind("StepShape_ManifoldSolidBrep"))
      return true;
  }
  return false;
}

std::vector<PartInstance> solid_instances(const STEPControl_Reader& reader,
                                          std::span<const ProductNode> tree) {
  std::vector<PartInstance> all;
  std::vector<PartInstance> solid;
  for (const ProductNode& node : tree) {
    PartInstance here;
    if (node.parent) {
      here = {all[*node.parent].path, {}, all[*node.parent].assembly_from_part * node.parent_from_node};
      here.path.push_back({node.product, node.instance});
    }
    all.push_back(here);
    for (const auto& shape : node.shapes) {
      if (holds_solid(*shape)) here.representations.push_back(reader.StepModel()->IdentLabel(shape));
    }
    if (here.path.empty()) here.path.push_back({node.product, ""});
    if (!here.representations.empty()) solid.push_back(std::move(here));
  }
  return solid;
}

bool goes_by(const PartInstance& instance, std::string_view name) {
  const auto is_level = [](std::string_view wanted, const std::array<std::string, 2>& level) {
    return same_name(level[0], wanted) || same_name(level[1], wanted);
  };
  const std::vector<std::string> levels = split(name, '/');
  return is_level(name, instance.path.back()) ||
         (levels.size() <= instance.path.size() &&
          std::equal(levels.rbegin(), levels.rend(), instance.path.rbegin(), is_level));
}

}  // namespace

StepAssembly read_step_assembly(const Path& path) {
  StepAssembly assembly{read_step_text(path), {}};
  with_step_tree(assembly.text, path,
                 [&](const STEPControl_Reader& reader, std::span<const ProductNode> tree) {
                   assembly.instances = solid_instances(reader, tree);
                 });
  return assembly;
}

const PartInstance& pick_instance(const StepAssembly& assembly, std::string_view name, std::size_t number) {
  constexpr std::size_t most_listed = 12;
  std::vector<const PartInstance*> matches;
  std::vector<std::string> places;
  std::set<std::string> names;
  for (const PartInstance& instance : assembly.instances) {
    if (names.size() < 4 * most_listed) names.insert(quote(instance.path.back()[0]));
    if (!goes_by(instance, name)) continue;
    matches.push_back(&instance);
    const Vector3& at = instance.assembly_from_part.translation;
    if (places.size() < most_listed)
      places.push_back(fmt::format("{} at ({:.6g}, {:.6g}, {:.6g})", matches.size(), at.x(), at.y(), at.z()));
  }
  if (matches.empty()) {
    throw Error{{.cause = fmt::format("no solid part is named {}", quote(name)),
                 .remedy = fmt::format("The parts are {}.", fmt::join(names, ", "))}};
  }
  if (number > matches.size() || (number == 0 && matches.size() > 1)) {
    throw Error{{.cause = fmt::format("the assembly has {} of {}", matches.size(), quote(name)),
                 .remedy = fmt::format("Choose one with `instance`. Their origins are: {}.",
                                       fmt::join(places, "; "))}};
  }
  return *matches[std::max<std::size_t>(number, 1) - 1];
}

}  // namespace twinfleet::inline cad
