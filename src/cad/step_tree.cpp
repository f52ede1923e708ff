#include "cad/step_tree.hpp"

#include <fmt/format.h>

#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <STEPConstruct_ExternRefs.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Failure.hxx>
#include <StepBasic_Product.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepBasic_ProductDefinitionFormation.hxx>
#include <StepData_StepModel.hxx>
#include <StepRepr_NextAssemblyUsageOccurrence.hxx>
#include <StepRepr_ProductDefinitionShape.hxx>
#include <StepRepr_Representation.hxx>
#include <StepRepr_RepresentationRelationshipWithTransformation.hxx>
#include <StepShape_ShapeDefinitionRepresentation.hxx>
#include <TCollection_HAsciiString.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>

#include "cad/convert.hpp"
#include "cad/kernel_failure.hpp"
#include "core/text.hpp"
#include "model/scene.hpp"

namespace twinfleet::inline cad {
namespace {

std::string text_of(const Handle(TCollection_HAsciiString) & text) {
  return text.IsNull() ? "" : printable(trim(text->ToCString()));
}

class AssemblyWalker {
 public:
  AssemblyWalker(const STEPControl_Reader& reader, const Path& path) : reader_(reader), path_(path) {}

  std::vector<ProductNode> walk() {
    STEPConstruct_ExternRefs references(reader_.WS());
    references.LoadExternRefs();
    for (int k = 1; k <= references.NbExternRefs(); ++k) {
      if (const char* name = references.FileName(k))
        external_files_[references.ProdDef(k).get()] = printable(name);
    }
    const Handle(StepData_StepModel) model = reader_.StepModel();
    for (int e = 1; e <= model->NbEntities(); ++e) {
      const auto definition = Handle(StepBasic_ProductDefinition)::DownCast(model->Value(e));
      if (definition.IsNull()) continue;
      const auto places_it = [&](const Handle(Usage) & usage) {
        return usage->RelatedProductDefinition() == definition;
      };
      if (std::ranges::none_of(users_of<Usage>(definition), places_it)) visit(definition, {}, 0);
    }
    return std::move(nodes_);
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

  using Shape = Handle(StepRepr_Representation);

  void read_shapes(const Handle(StepBasic_ProductDefinition) & definition, ProductNode& node) const {
    std::map<int, Shape> found;
    const auto add = [&](const Shape& shape) {
      node.has_unknown_shape = node.has_unknown_shape || shape.IsNull();
      if (!shape.IsNull()) found[reader_.StepModel()->IdentLabel(shape)] = shape;
    };
    for (const auto& shape : users_of<StepRepr_ProductDefinitionShape>(definition)) {
      for (const auto& link : users_of<StepShape_ShapeDefinitionRepresentation>(shape)) {
        add(link->UsedRepresentation());
        if (link->UsedRepresentation().IsNull()) continue;
        for (const auto& relation :
             users_of<StepRepr_RepresentationRelationship>(link->UsedRepresentation())) {
          if (relation->IsKind(STANDARD_TYPE(StepRepr_RepresentationRelationshipWithTransformation)))
            continue;
          add(relation->Rep1());
          add(relation->Rep2());
        }
      }
    }
    for (const auto& [number, shape] : found) node.shapes.push_back(shape);
  }

  void visit(const Handle(StepBasic_ProductDefinition) & definition, ProductNode here, std::size_t level) {
    if (level > most_levels || nodes_.size() >= most_instances) {
      throw Error{{.file = path_,
                   .cause = fmt::format("the assembly has over {} levels or {} instances", most_levels,
                                        most_instances),
                   .remedy = "Export a sub-assembly."}};
    }
    here.product = name_of(definition);
    read_shapes(definition, here);
    if (const auto file = external_files_.find(definition.get()); file != external_files_.end())
      here.external_file = file->second;
    const std::size_t index = nodes_.size();
    nodes_.push_back(std::move(here));
    for (const Handle(Usage) & usage : users_of<Usage>(definition)) {
      const Handle(StepBasic_ProductDefinition) child = usage->RelatedProductDefinition();
      const TopoDS_Shape placed = shape_of(reader_, usage);
      if (usage->RelatingProductDefinition() != definition || child.IsNull()) continue;
      // One that has no shape is placed nowhere, and is listed all the same.
      visit(child, {"", text_of(usage->Name()), index, to_pose(placed.Location().Transformation()), {}},
            level + 1);
    }
  }

  const STEPControl_Reader& reader_;
  const Path& path_;
  std::vector<ProductNode> nodes_;
  std::map<const Standard_Transient*, std::string> external_files_;
};

}  // namespace

void with_step_tree(const std::string& text, const Path& path,
                    const std::function<void(const STEPControl_Reader&, std::span<const ProductNode>)>& use) {
  const std::scoped_lock lock(step_reading_mutex());
  try {
    const std::shared_ptr<STEPControl_Reader> reader = transfer_step(text, path);
    use(*reader, AssemblyWalker(*reader, path).walk());
  } catch (const Standard_Failure& failure) {
    throw Error{{.file = path, .cause = words_for(failure, "assembly"), .remedy = "Export it again."}};
  }
}

}  // namespace twinfleet::inline cad
