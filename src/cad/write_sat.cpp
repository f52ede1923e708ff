#include "cad/write_sat.hpp"

#include <fmt/format.h>

#include <BRepTools_WireExplorer.hxx>
#include <BRep_Tool.hxx>
#include <TopExp.hxx>
#include <TopTools_DataMapOfShapeInteger.hxx>
#include <TopoDS.hxx>
#include <map>
#include <vector>

#include "cad/sat_splines.hpp"
#include "cad/step_faces.hpp"

namespace twinfleet::inline cad {
namespace {

/// A record's number, which is its place in the file; -1 for none.
using SatId = int;

/// Writes the topology. ACIS takes points within 1e-6 for one, and faces that were fitted one by one meet
/// less closely, so every edge and vertex is of the kind that carries a tolerance.
class SatWriter {
 public:
  explicit SatWriter(const TopoDS_Shape& shape) {
    const std::vector<SatId> bodies = reserve_for(shapes_in(shape, TopAbs_SOLID).size());
    for (const TopoDS_Shape& solid : shapes_in(shape, TopAbs_SOLID)) {
      const SatId body = bodies[bodies_++];
      const SatId lump = reserve();
      put(body, "body", fmt::format("${} $-1 $-1", lump));
      put(lump, "lump", fmt::format("$-1 ${} ${}", add_shells(solid, lump), body));
    }
    for (const auto& [edge, uses] : uses_) {
      for (std::size_t k = 0; k < uses.size(); ++k) {
        const SatId partner = uses.size() > 1 ? uses[(k + 1) % uses.size()].id : -1;
        put(uses[k].id, "tcoedge-coedge",
            fmt::format("{} ${} ${} {}", uses[k].neighbours, partner, edge, uses[k].rest));
      }
    }
  }

  [[nodiscard]] std::string text() const {
    return fmt::format(
        "700 0 {} 0\n9 twinfleet 8 ACIS 7.0 24 Sat Jan 01 00:00:00 2000\n1 1e-06 1e-10\n{}End-of-ACIS-data\n",
        bodies_, fmt::join(records_, ""));
  }

 private:
  /// A coedge that waits for its partner.
  struct Use {
    SatId id;
    std::string neighbours;
    std::string rest;
  };

  SatId reserve() {
    records_.emplace_back();
    return static_cast<SatId>(records_.size()) - 1;
  }

  /// With -1 after the last, so that each has a next.
  std::vector<SatId> reserve_for(std::size_t count) {
    std::vector<SatId> ids(count + 1, -1);
    for (std::size_t k = 0; k < count; ++k) ids[k] = reserve();
    return ids;
  }

  /// No record has an attribute, a history or a pattern.
  SatId put(SatId id, std::string_view kind, const std::string& fields) {
    records_[id] = fmt::format("{} $-1 -1 $-1 {} #\n", kind, fields);
    return id;
  }

  SatId add_shells(const TopoDS_Shape& solid, SatId lump) {
    const std::vector<TopoDS_Shape> shells = shapes_in(solid, TopAbs_SHELL);
    const std::vector<SatId> ids = reserve_for(shells.size());
    for (std::size_t k = 0; k < shells.size(); ++k)
      put(ids[k], "shell",
          fmt::format("${} $-1 ${} $-1 ${}", ids[k + 1], add_faces(shells[k], ids[k]), lump));
    return ids.front();
  }

  SatId add_faces(const TopoDS_Shape& shell, SatId owner) {
    const std::vector<TopoDS_Shape> faces = shapes_in(shell, TopAbs_FACE);
    const std::vector<SatId> ids = reserve_for(faces.size());
    for (std::size_t k = 0; k < faces.size(); ++k) {
      const TopoDS_Face& face = TopoDS::Face(faces[k]);
      const SatId surface = reserve();
      put(surface, "spline-surface", fmt::format("forward {} I I I I", sat_sheet(face)));
      // A definition in braces is referred to by its number, counted in the file's order.
      const std::string reference = fmt::format("spline forward {{ ref {} }} I I I I", definitions_++);
      put(ids[k], "face",
          fmt::format("${} ${} ${} $-1 ${} {} single", ids[k + 1], add_loops(face, ids[k], reference), owner,
                      surface, face.Orientation() == TopAbs_REVERSED ? "reversed" : "forward"));
    }
    return ids.front();
  }

  SatId add_loops(const TopoDS_Face& face, SatId owner, const std::string& surface) {
    std::vector<std::vector<TopoDS_Edge>> loops;
    for (const TopoDS_Shape& wire : shapes_in(face, TopAbs_WIRE)) {
      std::vector<TopoDS_Edge> edges;
      for (BRepTools_WireExplorer next(TopoDS::Wire(wire), face); next.More(); next.Next()) {
        if (!BRep_Tool::Degenerated(next.Current())) edges.push_back(next.Current());
      }
      if (!edges.empty()) loops.push_back(std::move(edges));
    }
    const std::vector<SatId> ids = reserve_for(loops.size());
    for (std::size_t l = 0; l < loops.size(); ++l) {
      const std::size_t count = loops[l].size();
      const std::vector<SatId> coedges = reserve_for(count);
      put(ids[l], "loop", fmt::format("${} ${} ${}", ids[l + 1], coedges.front(), owner));
      for (std::size_t k = 0; k < count; ++k) {
        const TopoDS_Edge& edge = loops[l][k];
        const bool reversed = edge.Orientation() == TopAbs_REVERSED;
        const SatId pcurve = put(reserve(), "pcurve",
                                 fmt::format("0 forward {{ exppc {}\n\t{}\n\t{}\n\t}} 0 0",
                                             sat_pcurve(edge, face), BRep_Tool::Tolerance(edge), surface));
        ++definitions_;
        const auto [first, last] = range_of(edge);
        uses_[add_edge(edge, coedges[k])].push_back(
            {coedges[k], fmt::format("${} ${}", coedges[(k + 1) % count], coedges[(k + count - 1) % count]),
             fmt::format("{} ${} ${} {} {}", reversed ? "reversed" : "forward", ids[l], pcurve,
                         reversed ? -last : first, reversed ? -first : last)});
      }
    }
    return ids.front();
  }

  [[nodiscard]] static std::pair<double, double> range_of(const TopoDS_Edge& edge) {
    std::pair<double, double> range;
    BRep_Tool::Range(edge, range.first, range.second);
    return range;
  }

  SatId add_edge(const TopoDS_Edge& edge, SatId coedge) {
    if (known_.IsBound(edge)) return known_(edge);
    const SatId id = *known_.Bound(edge, reserve());
    const SatId curve = put(reserve(), "intcurve-curve", fmt::format("forward {} I I", sat_curve(edge)));
    ++definitions_;
    const SatId start = add_vertex(TopExp::FirstVertex(edge), id);
    const SatId end = add_vertex(TopExp::LastVertex(edge), id);
    const auto [first, last] = range_of(edge);
    return put(id, "tedge-edge",
               fmt::format("${} {} ${} {} ${} ${} forward @7 unknown {}", start, first, end, last, coedge,
                           curve, BRep_Tool::Tolerance(edge)));
  }

  SatId add_vertex(const TopoDS_Vertex& vertex, SatId edge) {
    if (known_.IsBound(vertex)) return known_(vertex);
    const gp_Pnt at = BRep_Tool::Pnt(vertex);
    const SatId point = put(reserve(), "point", fmt::format("{} {} {}", at.X(), at.Y(), at.Z()));
    return put(*known_.Bound(vertex, reserve()), "tvertex-vertex",
               fmt::format("${} ${} {}", edge, point, BRep_Tool::Tolerance(vertex)));
  }

  std::vector<std::string> records_;
  std::size_t bodies_ = 0;
  int definitions_ = 0;
  TopTools_DataMapOfShapeInteger known_;
  std::map<SatId, std::vector<Use>> uses_;  ///< By edge.
};

}  // namespace

std::string sat_of(const TopoDS_Shape& shape) { return SatWriter(shape).text(); }

}  // namespace twinfleet::inline cad
