#include "cad/edit/verify.hpp"

#include <fmt/format.h>

#include <BRepCheck_Analyzer.hxx>
#include <BRep_Tool.hxx>
#include <TopExp_Explorer.hxx>
#include <algorithm>
#include <map>

#include "cad/describe_solid.hpp"
#include "cad/edit/faults.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double tolerance_limit = 1e-3;  // mm

template <class Test>
std::vector<std::uint32_t> faces_where(std::size_t count, const Test& test) {
  std::vector<std::uint32_t> faces;
  for (std::uint32_t f = 0; f < count; ++f) {
    if (test(f)) faces.push_back(f);
  }
  return faces;
}

double tolerance_of(const StepFace& face, TopAbs_ShapeEnum type) {
  double tolerance = 0;
  for (const TopoDS_Face& piece : face.pieces)
    tolerance = std::max(tolerance, BRep_Tool::MaxTolerance(piece, type));
  return tolerance;
}

/// A reader that takes a face for the rest of its surface, or mends it by dropping a hole, changes its area.
bool area_is_plausible(const Draft& draft, std::uint32_t face, double area) {
  constexpr double area_tolerance = 0.05;  // Of the area, beyond what its motion and its growth account for.
  const Design& design = draft.design;
  double motion = 0;
  double perimeter = 0;
  for (const std::uint32_t e : design.boundary.faces[face].edges) {
    const std::vector<Vector3>& points = draft.edges[e].points;
    perimeter += design.edges[e].length;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double s = static_cast<double>(k) / static_cast<double>(points.size() - 1);
      motion = std::max(motion, (points[k] - design.boundary.edges[e].at(s)).norm());
    }
  }
  const double nominal = design.part.faces[face].area;
  const double growth = std::isinf(bend_radius(draft.surfaces[face]))
                            ? 1
                            : square(bend_radius(draft.surfaces[face]) / bend_radius(design.surfaces[face]));
  return std::abs(area - nominal) <= (area_tolerance + 2 * std::abs(growth - 1)) * nominal +
                                         2 * (perimeter + 10 * motion) * motion * std::max(growth, 1.0);
}

/// How many vertices each set of three or more faces has in common.
std::map<std::set<std::uint32_t>, int> corners_of(const StepSolid& solid) {
  std::map<const TopoDS_TShape*, std::set<std::uint32_t>> faces_at;
  for (std::uint32_t f = 0; f < solid.faces.size(); ++f) {
    for (const TopoDS_Face& piece : solid.faces[f].pieces) {
      for (TopExp_Explorer vertices(piece, TopAbs_VERTEX); vertices.More(); vertices.Next()) {
        faces_at[vertices.Current().TShape().get()].insert(f);
      }
    }
  }
  std::map<std::set<std::uint32_t>, int> corners;
  for (const auto& [vertex, faces] : faces_at) {
    if (faces.size() > 2) ++corners[faces];
  }
  return corners;
}

/// A reader mends edges that cross by giving them a vertex in common, and its own check then passes.
std::optional<Refusal> check_corners(const Design& design, const StepSolid& built,
                                     const StepSolid& designed) {
  auto as_read = corners_of(designed);
  decltype(as_read) as_written;
  for (const BoundaryVertex& vertex : design.boundary.vertices)
    ++as_written[{vertex.faces.begin(), vertex.faces.end()}];
  std::vector<std::uint32_t> faces;
  for (const auto& [corner, count] : corners_of(built)) {
    if (count > std::max(as_read[corner], as_written[corner]))
      faces.insert(faces.end(), corner.begin(), corner.end());
  }
  if (faces.empty()) return std::nullopt;
  return refusal_of(design.part, faces, "would break through each other");
}

std::optional<Refusal> check_shape(const Design& design, const StepSolid& built, const StepSolid& designed) {
  constexpr double headroom = 1.01;  // A ratio, so that a gap as wide as the designed one passes.
  const PartModel& part = design.part;
  const std::size_t count = designed.faces.size();
  if (built.faces.size() < count) return refusal_of(part, {}, "would lose faces");
  const BRepCheck_Analyzer analyzer(built.shape);
  const bool valid = analyzer.IsValid();
  const auto broken = faces_where(count, [&](std::uint32_t f) {
    const std::vector<TopoDS_Face>& pieces = built.faces[f].pieces;
    // A reader cuts a plane in two when a hole has left it.
    const bool split =
        part.faces[f].surface.type == SurfaceType::plane && pieces.size() != designed.faces[f].pieces.size();
    return pieces.empty() || split || (!valid && !std::ranges::all_of(pieces, [&](const TopoDS_Face& piece) {
             return analyzer.IsValid(piece);
           }));
  });
  if (!valid && !BRepCheck_Analyzer(designed.shape).IsValid()) {
    return refusal_of(part, broken, "would not be valid, and the CAD file's own solid is not");
  }
  if (!broken.empty()) return refusal_of(part, broken, "would have edges that cross");
  const std::size_t shells = shapes_in(built.shape, TopAbs_SHELL).size();
  if (!valid || built.faces.size() != count || closed_shells_in(built.shape) != shells ||
      shells != shapes_in(designed.shape, TopAbs_SHELL).size() ||
      shapes_in(built.shape, TopAbs_SOLID).size() != shapes_in(designed.shape, TopAbs_SOLID).size()) {
    return refusal_of(part, {}, "would not be one closed volume");
  }
  // A reader samples an edge, and may find more of a designed gap the second time.
  const double as_read = edge_tolerance(designed.shape);
  const double designed_gap =
      design.edges.empty() ? 0 : std::ranges::max(design.edges, {}, &DesignEdge::gap).gap;
  const double limit = std::max(tolerance_limit, headroom * std::clamp(designed_gap, as_read, 2 * as_read));

  const double widest = BRep_Tool::MaxTolerance(built.shape, TopAbs_VERTEX);
  const double vertex_limit = 5 * std::max(limit, BRep_Tool::MaxTolerance(designed.shape, TopAbs_VERTEX));
  const auto loose = faces_where(count, [&](std::uint32_t f) {
    return tolerance_of(built.faces[f], TopAbs_EDGE) > limit ||
           tolerance_of(built.faces[f], TopAbs_VERTEX) > vertex_limit;
  });
  if (loose.empty()) return std::nullopt;
  return refusal_of(part, loose,
                    fmt::format("would have edges that cross, or gaps of up to {:.2g} mm", widest));
}

std::optional<Refusal> check_faces(const Draft& draft, const StepSolid& built, const StepSolid& designed) {
  constexpr double surface_tolerance = 1e-3;  // mm between a surface as drafted and as read back.
  const PartModel& nominal = draft.design.part;
  const PartModel part = describe_solid(built, {});
  const auto turned = faces_where(part.faces.size(), [&](std::uint32_t f) {
    const Surface& surface = draft.surfaces[f];
    return (surface.type != SurfaceType::freeform &&
            !same_surface(surface, part.faces[f].surface, surface_tolerance, 1)) ||
           !area_is_plausible(draft, f, part.faces[f].area);
  });
  if (!turned.empty() || !(part.wall > 0)) return refusal_of(nominal, turned, "would turn inside out");
  FacePairs crossing = crossing_faces(built, part);
  if (crossing.empty()) return std::nullopt;
  for (const auto& pair : crossing_faces(designed, nominal)) crossing.erase(pair);
  std::vector<std::uint32_t> faces;
  for (const auto& pair : crossing) faces.insert(faces.end(), pair.begin(), pair.end());
  if (faces.empty()) return std::nullopt;
  return refusal_of(nominal, faces, "would break through each other");
}

}  // namespace

double edge_tolerance(const TopoDS_Shape& shape) { return BRep_Tool::MaxTolerance(shape, TopAbs_EDGE); }

Findings verify(const Draft& draft, const std::string& step, const StepSolid& designed) {
  try {
    const StepSolid built = load_step_solid(step, {});
    Findings findings{check_corners(draft.design, built, designed), edge_tolerance(built.shape)};
    if (!findings.refusal) findings.refusal = check_shape(draft.design, built, designed);
    if (!findings.refusal) findings.refusal = check_faces(draft, built, designed);
    return findings;
  } catch (const Error&) {
    return {refusal_of(draft.design.part, {}, "would not be one closed volume")};
  }
}

}  // namespace twinfleet::inline cad
