#include <BRepAdaptor_Surface.hxx>
#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Vertex.hxx>
#include <map>

#include "cad/convert.hpp"
#include "cad/describe_solid.hpp"
#include "core/disjoint_sets.hpp"

namespace twinfleet::inline cad {
namespace {

/// Which nodes of the separate face meshes are one point of an edge or a vertex.
class SeamLedger {
 public:
  void record_edges(const TopoDS_Face& face, const Handle(Poly_Triangulation) & mesh,
                    const TopLoc_Location& location, std::uint32_t first_node) {
    for (TopExp_Explorer edges(face, TopAbs_EDGE); edges.More(); edges.Next()) {
      const TopoDS_Edge& edge = TopoDS::Edge(edges.Current());
      const auto polygon = BRep_Tool::PolygonOnTriangulation(edge, mesh, location);
      if (polygon.IsNull()) continue;
      const int count = polygon->NbNodes();
      for (int k = 1; k <= count; ++k) {
        const std::uint32_t node = first_node + static_cast<std::uint32_t>(polygon->Node(k) - 1);
        if (k == 1 || BRep_Tool::Degenerated(edge)) {
          record(TopExp::FirstVertex(edge), 0, node);
        } else if (k == count) {
          record(TopExp::LastVertex(edge), 0, node);
        } else {
          record(edge, k, node);
        }
      }
    }
  }

  [[nodiscard]] DisjointSets joined(std::size_t nodes) const {
    DisjointSets sets(nodes);
    for (const auto& [a, b] : same_) sets.join(a, b);
    return sets;
  }

 private:
  void record(const TopoDS_Shape& shape, int position, std::uint32_t node) {
    if (shape.IsNull()) return;
    const auto [entry, fresh] = first_.try_emplace({shapes_.Add(shape), position}, node);
    if (!fresh) same_.emplace_back(entry->second, node);
  }

  TopTools_IndexedMapOfShape shapes_;
  std::map<std::pair<int, int>, std::uint32_t> first_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> same_;
};

/// The outward normal at a corner. At a pole or an apex it is taken a little way into the triangle.
Vector3f corner_normal(const BRepAdaptor_Surface& surface, const gp_XY& corner, const gp_XY& middle,
                       bool reversed) {
  constexpr std::array retreats{0.0, 1e-3, 0.3};  // Of the way to the middle, tried in turn.
  constexpr double least_normal = 1e-7;           // Of the squared derivatives: less is degenerate.
  for (const double inwards : retreats) {
    const gp_XY uv = corner + inwards * (middle - corner);
    const auto [point, du, dv] = SurfaceDerivatives(surface, uv.X(), uv.Y());
    const gp_Vec normal = reversed ? dv.Crossed(du) : du.Crossed(dv);
    if (normal.Magnitude() > least_normal * (du.SquareMagnitude() + dv.SquareMagnitude())) {
      return to_vector(normal).normalized().cast<float>();
    }
  }
  return Vector3f::Zero();
}

void add_piece(const TopoDS_Face& piece, std::uint32_t face, Tessellation& loose, SeamLedger& seams) {
  TopLoc_Location location;
  const Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(piece, location);
  if (mesh.IsNull() || !mesh->HasUVNodes()) return;
  const auto first = static_cast<std::uint32_t>(loose.points.size());
  for (int k = 1; k <= mesh->NbNodes(); ++k)
    loose.points.push_back(to_vector(mesh->Node(k).Transformed(location.Transformation())));
  seams.record_edges(piece, mesh, location, first);
  const BRepAdaptor_Surface surface(piece, false);
  const bool reversed = piece.Orientation() == TopAbs_REVERSED;
  for (int t = 1; t <= mesh->NbTriangles(); ++t) {
    std::array<int, 3> nodes{};
    mesh->Triangle(t).Get(nodes[0], nodes[1], nodes[2]);
    if (reversed) std::swap(nodes[1], nodes[2]);
    const gp_XY middle =
        (mesh->UVNode(nodes[0]).XY() + mesh->UVNode(nodes[1]).XY() + mesh->UVNode(nodes[2]).XY()) / 3;
    Triangle& triangle = loose.triangles.emplace_back();
    auto& normals = loose.normals.emplace_back();
    for (std::size_t k = 0; k < 3; ++k) {
      triangle[k] = first + static_cast<std::uint32_t>(nodes[k] - 1);
      normals[k] = corner_normal(surface, mesh->UVNode(nodes[k]).XY(), middle, reversed);
    }
    for (Vector3f& normal : normals) {
      if (normal.isZero()) normal = area_normal(loose.points, triangle).normalized().cast<float>();
    }
    loose.faces.push_back(face);
  }
}

Tessellation join_seams(const Tessellation& loose, DisjointSets same) {
  Tessellation mesh;
  std::vector<std::uint32_t> index(loose.points.size(), no_index);
  for (std::size_t t = 0; t < loose.triangles.size(); ++t) {
    Triangle triangle = loose.triangles[t];
    for (std::uint32_t& corner : triangle) corner = same.find(corner);
    if (!is_whole(triangle)) continue;
    for (std::uint32_t& corner : triangle) {
      if (index[corner] == no_index) {
        index[corner] = static_cast<std::uint32_t>(mesh.points.size());
        mesh.points.push_back(loose.points[corner]);
      }
      corner = index[corner];
    }
    mesh.triangles.push_back(triangle);
    mesh.faces.push_back(loose.faces[t]);
    mesh.normals.push_back(loose.normals[t]);
  }
  return mesh;
}

}  // namespace

Tessellation tessellate(const StepSolid& solid) {
  constexpr double angular_deflection = 0.5;  // rad, along edges and inside faces.
  Bnd_Box box;
  BRepBndLib::Add(solid.shape, box, false);
  IMeshTools_Parameters parameters;
  parameters.Deflection = chord_share * std::sqrt(box.SquareExtent());
  parameters.Angle = angular_deflection;
  parameters.AngleInterior = angular_deflection;
  const BRepMesh_IncrementalMesh mesher(solid.shape, parameters);

  Tessellation loose;
  SeamLedger seams;
  for (std::uint32_t f = 0; f < solid.faces.size(); ++f) {
    for (const TopoDS_Face& piece : solid.faces[f].pieces) add_piece(piece, f, loose, seams);
  }
  return join_seams(loose, seams.joined(loose.points.size()));
}

}  // namespace twinfleet::inline cad
