#include "cad/step_scene.hpp"

#include <fmt/format.h>

#include <BRep_Builder.hxx>
#include <Quantity_Color.hxx>
#include <STEPConstruct_Styles.hxx>
#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <StepVisual_Colour.hxx>
#include <StepVisual_StyledItem.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <map>
#include <set>

#include "cad/step_tree.hpp"
#include "cad/tessellate.hpp"

namespace twinfleet {
namespace {

using Rgba = std::array<float, 4>;

class StepMesher {
 public:
  StepMesher(const STEPControl_Reader& reader, StepScene& result) : reader_(reader), result_(result) {
    // A face's own colour comes last, and so wins over its solid's.
    for (const bool of_faces : {false, true}) read_colours(of_faces);
  }

  /// `no_index` for a node with no faces.
  std::uint32_t mesh_of(const ProductNode& node) {
    std::vector<const Standard_Transient*> key;
    for (const auto& shape : node.shapes) key.push_back(shape.get());
    const auto [known, fresh] = meshes_.try_emplace(key, no_index);
    if (!fresh) return known->second;
    const StepSolid body = body_of(node);
    if (body.faces.empty()) return no_index;
    const Tessellation mesh = tessellate(body);
    result_.unmeshed_faces += body.faces.size() - std::set(mesh.faces.begin(), mesh.faces.end()).size();
    if (mesh.points.empty()) return no_index;
    known->second = static_cast<std::uint32_t>(result_.scene.meshes.size());
    SceneMesh& made = result_.scene.meshes.emplace_back(SceneMesh{node.product, origin_near(mesh.points[0])});
    for (const Vector3& point : mesh.points)
      made.facets.points.emplace_back((point - made.origin).cast<float>());
    made.facets.triangles = mesh.triangles;
    for (const std::uint32_t face : mesh.faces)
      made.facets.materials.push_back(material_of(body.faces[face].pieces[0]));
    return known->second;
  }

 private:
  [[nodiscard]] TopoDS_Shape shape_of(const Handle(Standard_Transient) & entity) const {
    return TransferBRep::ShapeResult(reader_.WS()->TransferReader()->TransientProcess(), entity);
  }

  [[nodiscard]] StepSolid body_of(const ProductNode& node) const {
    TopoDS_Compound compound;
    const BRep_Builder builder;
    builder.MakeCompound(compound);
    for (const auto& representation : node.shapes) {
      if (const TopoDS_Shape shape = shape_of(representation); !shape.IsNull()) builder.Add(compound, shape);
    }
    StepSolid body{compound, {}, {}};
    for (TopExp_Explorer faces(compound, TopAbs_FACE); faces.More(); faces.Next())
      body.faces.push_back({"", {TopoDS::Face(faces.Current())}, {}});
    return body;
  }

  void read_colours(bool of_faces) {
    const STEPConstruct_Styles styles(reader_.WS());
    const Handle(StepData_StepModel) model = reader_.StepModel();
    for (int e = 1; e <= model->NbEntities(); ++e) {
      const auto style = Handle(StepVisual_StyledItem)::DownCast(model->Value(e));
      if (style.IsNull() || style->Item().IsNull() || style->Styles().IsNull() ||
          style->Item()->IsKind("StepShape_Face") != of_faces)
        continue;
      std::array<Handle(StepVisual_Colour), 4> kinds;  // Of the surface, its border, curves and rendering.
      double transparency = 0;
      bool component = false;
      styles.GetColors(style, kinds[0], kinds[1], kinds[2], kinds[3], transparency, component);
      Quantity_Color colour;
      const Handle(StepVisual_Colour)& given = kinds[kinds[0].IsNull() ? 3 : 0];
      if (given.IsNull() || !STEPConstruct_Styles::DecodeColor(given, colour)) continue;
      const Eigen::Vector4f rgba =
          Eigen::Vector4d(colour.Red(), colour.Green(), colour.Blue(), 1 - transparency).cast<float>();
      for (TopExp_Explorer faces(shape_of(style->Item()), TopAbs_FACE); faces.More(); faces.Next())
        colours_[faces.Current().TShape().get()] = {rgba[0], rgba[1], rgba[2], rgba[3]};
    }
  }

  std::uint32_t material_of(const TopoDS_Face& face) {
    const auto colour = colours_.find(face.TShape().get());
    if (colour == colours_.end()) return no_index;
    std::vector<Material>& materials = result_.scene.materials;
    const auto [known, fresh] = materials_.try_emplace(colour->second, materials.size());
    if (fresh) {
      materials.push_back({.name = fmt::format("colour_{}", materials.size() + 1),
                           .colour = colour->second,
                           .see_through = colour->second[3] < 1});
    }
    return known->second;
  }

  const STEPControl_Reader& reader_;
  StepScene& result_;
  std::map<const TopoDS_TShape*, Rgba> colours_;
  std::map<Rgba, std::uint32_t> materials_;
  std::map<std::vector<const Standard_Transient*>, std::uint32_t> meshes_;
};

}  // namespace

StepScene read_step_scene(const Path& path) {
  StepScene result;
  with_step_tree(read_step_text(path), path,
                 [&](const STEPControl_Reader& reader, std::span<const ProductNode> tree) {
                   StepMesher mesher(reader, result);
                   for (const ProductNode& node : tree) {
                     Eigen::Affine3d transform(node.parent_from_node.rotation);
                     transform.translation() = node.parent_from_node.translation;
                     result.scene.nodes.push_back({node.product.empty() ? node.instance : node.product,
                                                   static_cast<std::uint32_t>(node.parent.value_or(no_index)),
                                                   transform, mesher.mesh_of(node)});
                   }
                 });
  if (result.scene.meshes.empty()) {
    throw Error{{.file = path,
                 .cause = "the file holds no faces",
                 .remedy = "Export it with its solids or surfaces."}};
  }
  return result;
}

}  // namespace twinfleet
