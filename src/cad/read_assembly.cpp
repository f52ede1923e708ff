#include <fmt/format.h>

#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Failure.hxx>
#include <StepBasic_Product.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepBasic_ProductDefinitionFormation.hxx>
#include <StepData_StepModel.hxx>
#include <StepRepr_NextAssemblyUsageOccurrence.hxx>
#include <StepRepr_ProductDefinitionShape.hxx>
#include <StepRepr_Representation.hxx>
#include <StepRepr_RepresentationItem.hxx>
#include <StepRepr_RepresentationRelationshipWithTransformation.hxx>
#include <StepShape_ShapeDefinitionRepresentation.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <set>

#include "cad/convert.hpp"
#include "cad/step_assembly.hpp"
#include "cad/step_faces.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t most_instances = 1'000'000;
constexpr std::size_t most_levels = 100;

std::string text_of(const Handle(TCollection_HAsciiString) & text) {
  return text.IsNull() ? "" : printable(trim(text->ToCString()));
}

class AssemblyWalker {
 public:
  AssemblyWalker(const STEPControl_Reader& reader, const Path& path) : reader_(reader), path_(path) {}

  std::vector<PartInstance> walk() {
    const Handle(StepData_StepModel) model = reader_.StepModel();
    for (int e = 1; e <= model->NbEntities(); ++e) {
      const auto definition = Handle(StepBasic_ProductDefinition)::DownCast(model->Value(e));
      if (definition.IsNull()) continue;
      const auto places_it = [&](const Handle(Usage) & usage) {
        return usage->RelatedProductDefinition() == definition;
      };
      if (std::ranges::none_of(users_of<Usage>(definition), places_it)) visit(definition, {});
    }
    return std::move(instances_);
  }

 private:
  using Usage = StepRepr_NextAssemblyUsageOccurrence;

  /// In the order of the file.
  template <class User>
  [[nodiscard]] std::vector<Handle(User)> users_of(const Handle(Standard_Transient) & entity) const {
    std::vector<Handle(User)> users;
    for (Interface_EntityIterator all = reader_.WS()->Graph().Sharings(entity); all.More(); all.Next()) {
      if (const auto user = Handle(User)::DownCast(all.Value()); !user.IsNull()) users.push_back(user);
    }
    std::ranges::sort(users, {},
                      [&](const Handle(User) & user) { return reader_.StepModel()->Number(user); });
    return users;
  }

  [[nodiscard]] static std::string name_of(const Handle(StepBasic_ProductDefinition) & definition) {
    if (definition->Formation().IsNull() || definition->Formation()->OfProduct().IsNull()) return "";
    const Handle(StepBasic_Product) product = definition->Formation()->OfProduct();
    return text_of(product->Name()).empty() ? text_of(product->Id()) : text_of(product->Name());
  }

  [[nodiscard]] std::vector<std::int64_t> solids_of(const Handle(StepBasic_ProductDefinition) &
                                                    definition) const {
    std::set<std::int64_t> found;
    const auto add = [&](const Handle(StepRepr_Representation) & representation) {
      for (int k = 1; !representation.IsNull() && k <= representation->NbItems(); ++k) {
        const Handle(StepRepr_RepresentationItem) item = representation->ItemsValue(k);
        if (!item.IsNull() && item->IsKind("StepShape_ManifoldSolidBrep"))
          found.insert(reader_.StepModel()->IdentLabel(representation));
      }
    };
    for (const auto& shape : users_of<StepRepr_ProductDefinitionShape>(definition)) {
      for (const auto& link : users_of<StepShape_ShapeDefinitionRepresentation>(shape)) {
        if (link->UsedRepresentation().IsNull()) continue;
        add(link->UsedRepresentation());
        for (const auto& relation :
             users_of<StepRepr_RepresentationRelationship>(link->UsedRepresentation())) {
          if (relation->IsKind(STANDARD_TYPE(StepRepr_RepresentationRelationshipWithTransformation)))
            continue;
          add(relation->Rep1());
          add(relation->Rep2());
        }
      }
    }
    return {found.begin(), found.end()};
  }

  void visit(const Handle(StepBasic_ProductDefinition) & definition, PartInstance here) {
    if (here.path.size() > most_levels || ++visits_ > most_instances) {
      throw Error{{.file = path_,
                   .cause = fmt::format("the assembly has over {} levels or {} instances", most_levels,
                                        most_instances),
                   .remedy = "Export a sub-assembly."}};
    }
    here.representations = solids_of(definition);
    if (!here.representations.empty()) instances_.push_back(here);
    if (!here.representations.empty() && here.path.empty())
      instances_.back().path.push_back({name_of(definition), ""});
    for (const Handle(Usage) & usage : users_of<Usage>(definition)) {
      const Handle(StepBasic_ProductDefinition) child = usage->RelatedProductDefinition();
      const TopoDS_Shape placed =
          TransferBRep::ShapeResult(reader_.WS()->TransferReader()->TransientProcess(), usage);
      if (usage->RelatingProductDefinition() != definition || child.IsNull() || placed.IsNull()) continue;
      PartInstance below{
          here.path, {}, here.assembly_from_part * to_pose(placed.Location().Transformation())};
      below.path.push_back({name_of(child), text_of(usage->Name())});
      visit(child, std::move(below));
    }
  }

  const STEPControl_Reader& reader_;
  const Path& path_;
  std::vector<PartInstance> instances_;
  std::size_t visits_ = 0;
};

bool goes_by(const PartInstance& instance, std::string_view name) {
  const auto is_level = [](std::string_view wanted, const std::array<std::string, 2>& level) {
    return equal_ignoring_case(level[0], wanted) || equal_ignoring_case(level[1], wanted);
  };
  const std::vector<std::string> levels = split(name, '/');
  return is_level(name, instance.path.back()) ||
         (levels.size() <= instance.path.size() &&
          std::equal(levels.rbegin(), levels.rend(), instance.path.rbegin(), is_level));
}

}  // namespace

StepAssembly read_step_assembly(const Path& path) {
  StepAssembly assembly{read_step_text(path), {}};
  const std::scoped_lock lock(step_reading_mutex());
  try {
    assembly.instances = AssemblyWalker(*transfer_step(assembly.text, path), path).walk();
  } catch (const Standard_Failure& failure) {
    throw Error{
        {.file = path,
         .cause = fmt::format("the CAD kernel gave up on the assembly ({})", failure.GetMessageString()),
         .remedy = "Export it again."}};
  }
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

}  // namespace twinfleet
