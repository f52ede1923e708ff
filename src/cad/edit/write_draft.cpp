#include <fmt/format.h>

#include <GeomLProp_SLProps.hxx>
#include <ShapeAnalysis_Surface.hxx>
#include <algorithm>

#include "cad/convert.hpp"
#include "cad/edit/draft.hpp"
#include "cad/step_geometry.hpp"

namespace twinfleet::inline cad {
namespace {

std::vector<Vector3> border_of(const Draft& draft, std::uint32_t face) {
  std::vector<Vector3> points;
  for (const std::uint32_t e : draft.design.boundary.faces[face].edges) {
    points.insert(points.end(), draft.edges[e].points.begin(), draft.edges[e].points.end());
  }
  return points;
}

Vector3 middle_of(const Draft& draft, std::uint32_t face) {
  Vector3 sum = Vector3::Zero();
  for (const Vector3& sample : draft.design.faces[face].samples) {
    sum += carried(draft.design.surfaces[face], draft.surfaces[face], sample);
  }
  return sum / static_cast<double>(draft.design.faces[face].samples.size());
}

/// Readers cannot follow an edge that just misses a pole. So a pole goes where the face's own seam ends, or
/// else as far from its edges as can be.
Vector3 sphere_axis(const Draft& draft, std::uint32_t face) {
  constexpr double near_pole = 0.98;  // A cosine: an edge within 11 degrees of a pole troubles readers.
  constexpr double trial_turn = 0.2;  // rad between the axes tried, which span about half a turn.
  const Boundary& boundary = draft.design.boundary;
  const Vector3& centre = draft.surfaces[face].point;
  for (const std::uint32_t v : boundary.faces[face].vertices) {
    const std::vector<std::uint32_t>& edges = boundary.vertices[v].edges;
    const auto own = std::ranges::count_if(
        edges, [&](std::uint32_t e) { return std::ranges::count(boundary.edges[e].faces, face) > 0; });
    if (own == 0 ||
        (own == 1 && std::ranges::any_of(edges, [&](std::uint32_t e) { return boundary.edges[e].seam(); }))) {
      return (draft.vertices[v].point - centre).normalized();
    }
  }
  std::vector<Vector3> border = border_of(draft, face);
  for (Vector3& point : border) point = (point - centre).normalized();
  const Vector3 middle = (middle_of(draft, face) - centre).normalized();
  const auto nearness = [&](const Vector3& axis) {
    double most = 0;
    for (const Vector3& point : border) most = std::max(most, std::abs(point.dot(axis)));
    return most;
  };
  Vector3 best = draft.design.surfaces[face].axis;
  const bool seamed = std::ranges::any_of(boundary.faces[face].edges,
                                          [&](std::uint32_t e) { return boundary.edges[e].seam(); });
  if (seamed || nearness(best) < near_pole) return best;
  const Matrix3 frame = frame_about(middle.norm() > 0 ? middle : best);
  for (int k = 0; k <= 16; ++k) {
    const Vector3 axis =
        frame.transpose() *
        (k < 16 ? Vector3(std::cos(trial_turn * k), std::sin(trial_turn * k), 0) : Vector3::UnitZ());
    // A pole inside the face would make the reader cut a seam.
    if (nearness(axis) < (k < 16 ? nearness(best) : nearness(best) > near_pole ? near_pole : 0)) best = axis;
  }
  return best;
}

/// The direction from the axis in which the surface's parameters start.
Vector3 seam_direction(const Draft& draft, std::uint32_t face, const Surface& surface) {
  constexpr double same_side = 0.99;  // A cosine: an edge that turns under 8 degrees runs along the axis.
  constexpr double on_axis = 1e-3;    // mm. A point this near the axis gives no direction.
  const BoundaryFace& nominal = draft.design.boundary.faces[face];
  const auto radial = [&](const Vector3& point) {
    return surface.axis.cross((point - surface.point).cross(surface.axis));
  };
  if (surface.type == SurfaceType::plane) return frame_about(surface.axis).row(0);
  // A face that goes all round starts at its seam, or where a reader can cut one without a new vertex.
  for (const bool seams : {true, false}) {
    for (const std::uint32_t e : nominal.edges) {
      const BoundaryEdge& edge = draft.design.boundary.edges[e];
      if (seams ? !edge.seam() : !edge.closed()) continue;
      const std::vector<Vector3>& points = draft.edges[e].points;
      Vector3 start = radial(seams ? points[points.size() / 2] : points.front());
      const bool along_axis =
          radial(points[points.size() / 4]).normalized().dot(start.normalized()) > same_side;
      if (start.norm() > on_axis && along_axis == seams) return start;
    }
  }
  return -radial(middle_of(draft, face));
}

bool normal_is_outward(const Draft& draft, std::uint32_t face, const Sheet& sheet) {
  constexpr double foot_precision = 1e-3;   // mm, for projecting a sample.
  constexpr double null_derivative = 1e-9;  // A shorter one defines no normal.
  const BoundaryFace& nominal = draft.design.boundary.faces[face];
  ShapeAnalysis_Surface designed(nominal.surface);
  const std::vector<Vector3>& samples = draft.design.faces[face].samples;
  double agreement = 0;
  for (std::size_t k = 0; k < samples.size(); k += 8) {
    const gp_Pnt2d uv = designed.ValueOfUV(to_point(samples[k]), foot_precision);
    GeomLProp_SLProps local(nominal.surface, uv.X(), uv.Y(), 1, null_derivative);
    if (local.IsNormalDefined())
      agreement += to_vector(local.Normal()).dot(sheet.normal_at(sheet.locate(samples[k])));
  }
  return (agreement > 0) == nominal.normal_outward;
}

/// Many systems declare 5 or 10 micrometres. A reader may then take an ellipse of that height for a circle,
/// and widen the edge's tolerance to match. With less than the gaps of a bent face, it searches for minutes.
void declare_accuracy(const Draft& draft, StepPatch& patch) {
  constexpr double exact_accuracy = 1e-5;  // mm, where no face is bent.
  constexpr double headroom = 1.01;        // A ratio, so that the same accuracy in other units passes.
  const double needed = draft.bent.empty() ? exact_accuracy : gap_limit;
  for (const DeclaredAccuracy& accuracy : draft.design.boundary.accuracies) {
    if (draft.bent.empty() && accuracy.value * accuracy.millimetres <= headroom * needed) continue;
    patch.replace(accuracy.id, 0,
                  fmt::format("LENGTH_MEASURE({})", step_real(needed / accuracy.millimetres)));
  }
}

}  // namespace

std::string write_draft(const Draft& draft, const StepText& file) {
  const Boundary& boundary = draft.design.boundary;
  StepPatch patch(file);
  const auto geometry = [&](std::uint32_t face) { return StepGeometry(patch, boundary.faces[face].frame); };
  std::vector<bool> resurfaced(boundary.faces.size());
  for (std::uint32_t f = 0; f < boundary.faces.size(); ++f) {
    resurfaced[f] = draft.changed[f] || draft.bent.contains(f);
    if (!resurfaced[f]) continue;
    const BoundaryFace& face = boundary.faces[f];
    bool outward = face.normal_outward;
    if (const auto& sheet = draft.bent.contains(f) ? draft.bent.at(f) : draft.design.faces[f].sheet) {
      if (draft.changed[f] || !face.surface->IsKind(STANDARD_TYPE(Geom_BSplineSurface)))
        outward = normal_is_outward(draft, f, *sheet);
      patch.replace(face.id, 2, geometry(f).spline(*sheet->spline()));
    } else {
      Surface surface = anchored_near(draft.surfaces[f], middle_of(draft, f));
      if (surface.type == SurfaceType::sphere) surface.axis = sphere_axis(draft, f);
      outward = surface.sense > 0;
      patch.replace(face.id, 2, geometry(f).primitive(surface, seam_direction(draft, f, surface)));
    }
    patch.replace(face.id, 3, outward == face.sense_outward ? ".T." : ".F.");
  }
  for (std::uint32_t e = 0; e < boundary.edges.size(); ++e) {
    const BoundaryEdge& edge = boundary.edges[e];
    if (draft.edges[e].curve) {
      patch.replace(edge.id, 3, geometry(edge.faces[0]).curve(draft.edges[e].curve));
      patch.replace(edge.id, 4, ".T.");
    } else if (resurfaced[edge.faces[0]] || resurfaced[edge.faces[1]]) {
      patch.replace(edge.id, 3, fmt::format("#{}", edge.curve_id));  // Without its curves on the old surface.
    }
  }
  for (std::uint32_t v = 0; v < boundary.vertices.size(); ++v) {
    const BoundaryVertex& vertex = boundary.vertices[v];
    if (draft.vertices[v].moved)
      patch.replace(vertex.id, 1, geometry(vertex.faces[0]).point(draft.vertices[v].point));
  }
  if (std::ranges::count(resurfaced, true) > 0) declare_accuracy(draft, patch);
  return patch.text();
}

}  // namespace twinfleet::inline cad
