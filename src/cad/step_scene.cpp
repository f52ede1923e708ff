#include "cad/step_scene.hpp"

#include <fmt/format.h>

#include <BRep_Builder.hxx>
#include <Quantity_Color.hxx>
#include <STEPConstruct_Styles.hxx>
#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_ConnectedFaceSet.hxx>
#include <StepShape_Edge.hxx>
#include <StepShape_EdgeLoop.hxx>
#include <StepShape_Face.hxx>
#include <StepShape_FaceBound.hxx>
#include <StepShape_ManifoldSolidBrep.hxx>
#include <StepShape_OrientedEdge.hxx>
#include <StepVisual_Colour.hxx>
#include <StepVisual_StyledItem.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <XSControl_WorkSession.hxx>
#include <map>
#include <set>

#include "cad/describe_solid.hpp"
#include "cad/step_tree.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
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
    const auto note = [&](std::string cause) {
      result_.incomplete.push_back({node.product, std::move(cause), mesh.points.empty()});
    };
    if (const std::size_t unmeshed =
            body.faces.size() - std::set(mesh.faces.begin(), mesh.faces.end()).size();
        unmeshed > 0) {
      note(fmt::format("lacks {} that could not be meshed", counted(unmeshed, "face")));
    } else if (const std::string why_missing = why_no_solids(node); !why_missing.empty()) {
      note(why_missing);
    }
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
  /// A solid's shell is closed, so an edge that only one face has shows that a face is missing.
  [[nodiscard]] std::string why_no_solids(const ProductNode& node) const {
    for (const auto& representation : node.shapes) {
      for (int k = 1; k <= representation->NbItems(); ++k) {
        const auto solid = Handle(StepShape_ManifoldSolidBrep)::DownCast(representation->ItemsValue(k));
        if (solid.IsNull()) continue;
        const std::string name = fmt::format("the solid #{}", reader_.StepModel()->IdentLabel(solid));
        if (solid->Outer().IsNull() || shape_of(reader_, solid).IsNull())
          return "lacks " + name + ", which cannot be read";
        if (lacks_face(*solid->Outer())) return "lacks a face of " + name;
      }
    }
    return "";
  }

  [[nodiscard]] bool lacks_face(const StepShape_ConnectedFaceSet& shell) const {
    std::map<const Standard_Transient*, int> uses;
    for (int f = 1; f <= shell.NbCfsFaces(); ++f) {
      const Handle(StepShape_Face) face = shell.CfsFacesValue(f);
      if (face.IsNull() || shape_of(reader_, face).IsNull()) return true;
      for (int b = 1; b <= face->NbBounds(); ++b) {
        const auto loop = face->BoundsValue(b).IsNull()
                              ? nullptr
                              : Handle(StepShape_EdgeLoop)::DownCast(face->BoundsValue(b)->Bound());
        for (int e = 1; !loop.IsNull() && e <= loop->NbEdgeList(); ++e) {
          if (!loop->EdgeListValue(e).IsNull()) ++uses[loop->EdgeListValue(e)->EdgeElement().get()];
        }
      }
    }
    return std::ranges::any_of(uses, [](const auto& edge) { return edge.second == 1; });
  }

  [[nodiscard]] StepSolid body_of(const ProductNode& node) const {
    TopoDS_Compound compound;
    const BRep_Builder builder;
    builder.MakeCompound(compound);
    for (const auto& representation : node.shapes) {
      if (const TopoDS_Shape shape = shape_of(reader_, representation); !shape.IsNull())
        builder.Add(compound, shape);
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
      for (TopExp_Explorer faces(shape_of(reader_, style->Item()), TopAbs_FACE); faces.More(); faces.Next())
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
                           .transparent = colour->second[3] < 1});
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

static void list_parts_without_faces(std::span<const ProductNode> tree, StepScene& result) {
  std::vector<bool> is_leaf(tree.size(), true);
  for (const ProductNode& node : tree) {
    if (node.parent) is_leaf[*node.parent] = false;
  }
  std::set<std::string> listed;
  for (const IncompletePart& part : result.incomplete) listed.insert(part.name);
  for (std::size_t k = 0; k < tree.size(); ++k) {
    const ProductNode& node = tree[k];
    const SceneNode& made = result.scene.nodes[k];
    if (!is_leaf[k] || made.mesh != no_index || !listed.insert(made.name).second) continue;
    const auto has_surface = [](const Handle(StepRepr_Representation) & shape) {
      for (int item = 1; item <= shape->NbItems(); ++item) {
        if (shape->ItemsValue(item).IsNull() || shape->ItemsValue(item)->IsKind("StepShape_SolidModel"))
          return true;
      }
      return false;
    };
    if (!node.external_file.empty()) {
      result.incomplete.push_back(
          {made.name, fmt::format("is in another file, {}, which is not read", quote(node.external_file)),
           true});
    } else if (node.has_unknown_shape || std::ranges::any_of(node.shapes, has_surface)) {
      result.incomplete.push_back(
          {made.name, "is tessellated, or has another kind of shape that is not read", true});
    } else {
      ++result.empty_parts;
    }
  }
}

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
                   list_parts_without_faces(tree, result);
                 });
  if (result.scene.meshes.empty()) {
    throw Error{
        {.file = path,
         .cause = "the file holds no faces" + (result.incomplete.empty()
                                                   ? ""
                                                   : fmt::format(": {} {}", quote(result.incomplete[0].name),
                                                                 result.incomplete[0].cause)),
         .remedy = "Export it as one file, with its exact solids or surfaces."}};
  }
  return result;
}

}  // namespace twinfleet::inline cad
