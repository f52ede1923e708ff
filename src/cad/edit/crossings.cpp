#include <BRepAlgoAPI_Section.hxx>
#include <TopExp_Explorer.hxx>
#include <algorithm>
#include <map>

#include "cad/convert.hpp"
#include "cad/edit/verify.hpp"
#include "geometry/polygon.hpp"
#include "mesh/triangle_index.hpp"

namespace twinfleet::inline cad {
namespace {

bool surfaces_cut(const StepFace& a, const StepFace& b) {
  for (const TopoDS_Face& first : a.pieces) {
    for (const TopoDS_Face& second : b.pieces) {
      BRepAlgoAPI_Section section(first, second, false);
      section.SetNonDestructive(true);
      section.Build();
      if (section.IsDone() && TopExp_Explorer(section.Shape(), TopAbs_EDGE).More()) return true;
    }
  }
  return false;
}

/// For each face, which of the file's solids it belongs to. Those may touch or overlap each other.
std::vector<int> bodies_of(const StepSolid& solid) {
  std::map<const TopoDS_TShape*, int> body_of;
  int count = 0;
  for (TopExp_Explorer solids(solid.shape, TopAbs_SOLID); solids.More(); solids.Next(), ++count) {
    for (TopExp_Explorer faces(solids.Current(), TopAbs_FACE); faces.More(); faces.Next())
      body_of[faces.Current().TShape().get()] = count;
  }
  std::vector<int> bodies;
  for (const StepFace& face : solid.faces)
    bodies.push_back(face.pieces.empty() ? -1 : body_of[face.pieces.front().TShape().get()]);
  return bodies;
}

/// Finds suspects on the tessellation, whose chords may cross where the faces do not, or miss where they do.
class CrossingSearch {
 public:
  CrossingSearch(const StepSolid& solid, const PartModel& part)
      : mesh_(part.mesh),
        index_(mesh_.points, mesh_.triangles),
        bodies_(bodies_of(solid)),
        chord_error_(chord_share * part.bounds.sizes().norm()) {
    constexpr double overshoot = 1.1e-3;  // Of a side: just over what the index leaves out.
    constexpr double least_sag = 1e-5;    // mm. A side that sags less needs no probe across it.
    for (const EdgeSegment& edge : part.edges) {
      shared_[{edge.left, edge.right}].push_back(&edge);
    }
    for (std::uint32_t t = 0; t < mesh_.triangles.size(); ++t) {
      for (int k = 0; k < 3; ++k) {
        const std::uint32_t from = mesh_.triangles[t][k];
        const std::uint32_t to = mesh_.triangles[t][(k + 1) % 3];
        if (from > to) continue;
        // The index leaves out the ends of a probe, and a floor may be only just through.
        const Vector3 beyond = overshoot * (mesh_.points[to] - mesh_.points[from]);
        probe(t, mesh_.points[from] - beyond, mesh_.points[to] + beyond, true);
        const Vector3 weights = (Vector3::Unit(k) + Vector3::Unit((k + 1) % 3)) / 2;
        const Vector3 middle = mesh_.curved_point(t, weights);
        const double sag = (middle - (mesh_.points[from] + mesh_.points[to]) / 2).norm();
        const Vector3 depth = 2 * std::min(sag, chord_error_) * mesh_.normal_at(t, weights);
        if (sag > least_sag) probe(t, middle - depth, middle + depth, false);
      }
    }
  }

  FacePairs apart;       ///< Suspects that share no edge.
  FacePairs neighbours;  ///< Faces that cross well away from the edges that they share.

 private:
  void probe(std::uint32_t triangle, const Vector3& from, const Vector3& to, bool on_mesh) {
    constexpr double least_sine = 0.3;  // Chords of faces that meet at less may cross where those do not.
    index_.for_each_crossed(from, to, [&](std::uint32_t other, const Vector3& point) {
      const auto [a, b] = std::minmax(mesh_.faces[triangle], mesh_.faces[other]);
      const Triangle& corners = mesh_.triangles[triangle];
      if (a == b || bodies_[a] != bodies_[b] ||
          std::ranges::find_first_of(corners, mesh_.triangles[other]) != corners.end()) {
        return;
      }
      const auto edges = shared_.find({a, b});
      if (edges == shared_.end()) {
        apart.insert({a, b});
        return;
      }
      const double sine = area_normal(mesh_.points, corners)
                              .normalized()
                              .cross(area_normal(mesh_.points, mesh_.triangles[other]).normalized())
                              .norm();
      const auto near = [&](const EdgeSegment* edge) {
        return distance_to_segment(point, mesh_.points[edge->from], mesh_.points[edge->to]) <
               20 * chord_error_;
      };
      if (on_mesh && sine > least_sine && std::ranges::none_of(edges->second, near))
        neighbours.insert({a, b});
    });
  }

  const Tessellation& mesh_;
  TriangleIndex index_;
  std::vector<int> bodies_;
  double chord_error_;
  std::map<std::array<std::uint32_t, 2>, std::vector<const EdgeSegment*>> shared_;
};

}  // namespace

FacePairs crossing_faces(const StepSolid& solid, const PartModel& part) {
  const CrossingSearch search(solid, part);
  FacePairs crossing = search.neighbours;
  for (const auto& pair : search.apart) {
    if (crossing.size() < 6 && surfaces_cut(solid.faces[pair[0]], solid.faces[pair[1]]))
      crossing.insert(pair);
  }
  return crossing;
}

}  // namespace twinfleet::inline cad
