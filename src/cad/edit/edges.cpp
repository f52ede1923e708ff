#include "cad/edit/edges.hpp"

#include <Geom_BSplineCurve.hxx>
#include <algorithm>

#include "cad/edit/curves.hpp"

namespace twinfleet::inline cad {
namespace {

bool has_sheet(const Design& design, std::uint32_t edge) {
  const auto [a, b] = design.groups_at(edge);
  return design.faces[a].sheet || design.faces[b].sheet;
}

int first_sample_count(const Design& design, std::uint32_t edge) {
  const auto spline = Handle(Geom_BSplineCurve)::DownCast(design.boundary.edges[edge].curve);
  const int spans = spline && has_sheet(design, edge) ? std::min(spline->NbKnots(), 64) : 0;
  return 1 + 2 * std::max({4, static_cast<int>(2 * design.edges[edge].turn), spans / 2});
}

bool runs_backwards(const Design& design, std::uint32_t e, std::span<const Vector3> points) {
  constexpr double least_length = 5e-3;  // mm. Readers merge the ends of an edge of a micrometre or so.
  constexpr double least_share = 0.2;  // Of its designed length: an edge that keeps this much may be shorter.
  const BoundaryEdge& edge = design.boundary.edges[e];
  double length = 0;
  Vector3 before = edge.at(0);
  for (std::size_t k = 1; k < points.size(); ++k) {
    const Vector3 here = edge.at(static_cast<double>(k) / static_cast<double>(points.size() - 1));
    const Vector3 chord = points[k] - points[k - 1];
    if (!(chord.dot(here - before) > 0)) return true;
    length += chord.norm();
    before = here;
  }
  return length < std::min(least_share * design.edges[e].length, least_length);
}

}  // namespace

EdgePath::EdgePath(const Draft& draft, std::uint32_t edge)
    : draft_(draft),
      edge_(edge),
      junction_(draft.design.junction_at(edge, 0.5, draft.holds.edges.contains(edge))),
      leader_(draft.design.leader_of(junction_)) {
  constexpr double in_plane = 1e-6;  // mm: the other end must be this near the seam's plane.
  const Design& design = draft.design;
  const BoundaryEdge& nominal = design.boundary.edges[edge];
  std::array<Vector3, 2> ends;
  for (std::size_t end = 0; end < 2; ++end) {
    ends[end] = draft.vertices[nominal.vertices[end]].point;
    end_motions_[end] = ends[end] - carried_along(nominal.at(static_cast<double>(end)));
  }
  for (std::size_t end = 0; end < 2 && planes_.empty(); ++end) {
    const std::optional<Surface> plane = plane_of_seam(draft, edge, ends[end]);
    if (plane && std::abs(signed_distance(*plane, ends[1 - end])) < in_plane) planes_.push_back(*plane);
  }
  if (junction_.on.size() == 2) reach_ends(ends);
  if (leader_ == no_index) detour_ = detour_at_pinch();
  if (detour_) return;
  const bool creased = design.edges[edge].least_angle > shallow_angle;
  if (draft.holds.edges.contains(edge) || (!creased && !junction_.on.empty())) return;
  const bool second_larger = design.precedence_of(nominal.faces[1]) > design.precedence_of(nominal.faces[0]);
  for (std::size_t side = 0; side < 2; ++side) {
    const Sheet* sheet = design.faces[nominal.faces[side]].sheet.get();
    if (sheet == nullptr || (!creased && second_larger != (side == 1))) continue;
    Guide& guide = guides_.emplace_back(Guide{side, sheet, {}});
    for (std::size_t end = 0; end < 2; ++end) {
      Vector2 uv = design.edges[edge].uv_near(side, static_cast<double>(end));
      guide.offsets[end] = signed_distance(sheet->plane_near(ends[end], uv), ends[end]);
    }
  }
}

/// Where faces meet at a shallow angle, a vertex can be close to both and yet far from their common curve.
void EdgePath::reach_ends(const std::array<Vector3, 2>& ends) {
  constexpr double curve_reach = 1e-5;  // mm, beyond what the vertex's own gap accounts for.
  for (std::size_t end = 0; end < 2; ++end) {
    if (std::isinf(draft_.design.edges[edge_].end_angles[end])) continue;
    const Junction junction = junction_at(static_cast<double>(end));
    if ((settle(junction, draft_.surfaces, ends[end]).point - ends[end]).norm() <
        curve_reach + 4 * gap_at(ends[end]))
      continue;
    for (int k = 0; k < 2; ++k) {
      end_residuals_[end][k] =
          signed_distance(draft_.surfaces[junction.on[k]], ends[end]) - junction.offsets[k];
    }
    for (const FaceTouch& touch : junction.touches)
      end_residuals_[end][2] = touch.angle_at(draft_.surfaces, ends[end]) - touch.angle;
  }
}

Junction EdgePath::junction_at(double s) const {
  Junction junction = junction_.touches.empty()
                          ? junction_
                          : draft_.design.junction_at(edge_, s, draft_.holds.edges.contains(edge_));
  if (junction.on.size() < 2) return junction;
  const Vector3 residuals = (1 - s) * end_residuals_[0] + s * end_residuals_[1];
  junction.offsets.resize(2);
  for (int k = 0; k < 2; ++k) junction.offsets[k] += residuals[k];
  for (FaceTouch& touch : junction.touches) touch.angle += residuals[2];
  return junction;
}

/// Where two blends run into each other, the loose edge between them may graze the far side of one. It then
/// moves with that side, and keeps clear of it.
std::optional<EdgePath::Detour> EdgePath::detour_at_pinch() const {
  constexpr int steps = 64;
  const Design& design = draft_.design;
  const BoundaryEdge& edge = design.boundary.edges[edge_];
  const double gap = design.edges[edge_].gap;
  if (gap < gap_limit) return std::nullopt;
  for (const std::uint32_t face : edge.faces) {
    for (const std::uint32_t e : design.boundary.faces[face].edges) {
      const BoundaryEdge& side = design.boundary.edges[e];
      if (design.junction_at(e, 0.5, false).on.empty() ||
          std::ranges::find_first_of(side.vertices, edge.vertices) != side.vertices.end())
        continue;
      std::tuple<double, double, double> nearest{HUGE_VAL, 0, 0};
      for (int k = steps / 4; k <= 3 * steps / 4; ++k) {
        for (int j = 1; j < steps; ++j) {
          const double s = static_cast<double>(k) / steps;
          const double t = static_cast<double>(j) / steps;
          const Vector3 arm = edge.at(s) - side.at(t);
          if (arm.norm() < design.edges[e].length / steps + gap)
            nearest = std::min(nearest, {-arm.dot(edge.at(s) - (edge.at(0) + edge.at(1)) / 2), s, t});
        }
      }
      const auto [depth, s, t] = nearest;
      if (std::isinf(depth)) continue;
      const Surface& support = design.surfaces[design.leader_of(design.junction_at(e, t, false))];
      const Vector3 across = foot_on(support, side.at(t)).normal.cross(side.direction_at(t));
      const Vector3 clearance =
          std::copysign(2 * gap, across.dot(edge.at(0) + edge.at(1) - 2 * side.at(t))) * across;
      return Detour{s, EdgePath(draft_, e).at(t).point - side.at(t) + clearance - (1 - s) * end_motions_[0] -
                           s * end_motions_[1]};
    }
  }
  return std::nullopt;
}

Vector3 EdgePath::carried_along(const Vector3& nominal) const {
  return leader_ == no_index ? nominal
                             : carried(draft_.design.surfaces[leader_], draft_.surfaces[leader_], nominal);
}

Settled EdgePath::at(double s) const {
  constexpr double short_edge = 0.15;  // Of the lever of the faces that touch.
  constexpr double least_step = 1e-6;  // mm. A shorter step ends the iteration.
  const Design& design = draft_.design;
  const Vector3 start =
      carried_along(design.boundary.edges[edge_].at(s)) + (1 - s) * end_motions_[0] + s * end_motions_[1];
  if (detour_) {
    const double nearness = s < detour_->peak ? s / detour_->peak : (1 - s) / (1 - detour_->peak);
    return {start + square(nearness) * (3 - 2 * nearness) * detour_->shift, 0, Matrix3::Zero()};
  }
  Junction junction = junction_at(s);
  if (!junction.touches.empty()) {
    const Surface section{.type = SurfaceType::plane, .point = start, .axis = junction.touches.front().along};
    // Faces that curve almost alike touch at no definite place, so a short edge just joins its ends.
    if (s == 0 || s == 1 || design.edges[edge_].length < short_edge * junction.touches.front().lever)
      junction.touches.clear();
    return settle(junction, draft_.surfaces, start, {&section, 1});
  }
  Settled settled = settle(junction, draft_.surfaces, start, planes_);
  std::array<Vector2, 2> uv;
  for (std::size_t k = 0; k < guides_.size(); ++k) uv[k] = design.edges[edge_].uv_near(guides_[k].side, s);
  std::array<Surface, 2> planes;
  for (int round = 0; round < 8 && !guides_.empty(); ++round) {
    for (std::size_t k = 0; k < guides_.size(); ++k) {
      const Guide& guide = guides_[k];
      planes[k] = offset(guide.sheet->plane_near(settled.point, uv[k]),
                         std::lerp(guide.offsets[0], guide.offsets[1], s));
    }
    const Vector3 before = settled.point;
    settled = settle(junction_, draft_.surfaces, before, std::span(planes).first(guides_.size()));
    if ((settled.point - before).norm() < least_step) break;
  }
  return settled;
}

DraftEdge rebuild_edge(const Draft& draft, std::uint32_t e) {
  constexpr double exact_tolerance = 1e-7;     // mm off its faces: for a line, a circle or an ellipse,
  constexpr double spline_tolerance = 1e-6;    // for a spline between primitives,
  constexpr double sheet_tolerance = 2e-5;     // for one beside a sheet,
  constexpr double touching_tolerance = 5e-5;  // and for one where the faces touch.
  constexpr double most_added_gap = 1e-4;      // mm that a curve may add to the gap of its path.
  constexpr double off_sheet_path = 5e-5;      // mm that it may leave its path: beside a sheet,
  constexpr double off_exact_path = 1e-3;      // and between primitives.
  const Design& design = draft.design;
  const BoundaryEdge& edge = design.boundary.edges[e];
  DraftEdge result;
  if (!draft.changed[edge.faces[0]] && !draft.changed[edge.faces[1]] &&
      !draft.vertices[edge.vertices[0]].moved && !draft.vertices[edge.vertices[1]].moved) {
    return result;
  }
  const EdgePath path(draft, e);
  const int count = first_sample_count(design, e);
  for (int k = 0; k < count; ++k) {
    const Settled settled = path.at(k / (count - 1.0));
    result.points.push_back(settled.point);
    result.gap = std::max(result.gap, settled.gap);
  }
  result.reversed = runs_backwards(design, e, result.points);
  if (result.reversed || result.gap > allowed_gap(design, e)) return result;

  // Primitives say exactly how good a curve is. Beside a sheet, only the path does.
  const double off_faces = std::min(2 * result.gap, result.gap + most_added_gap);
  const double off_path =
      has_sheet(design, e) ? std::max(off_sheet_path, design.edges[e].gap / 4) : off_exact_path;
  const auto fits = [&](const Vector3& on_curve, const Vector3& on_path) {
    return path.gap_at(on_curve) <= exact_tolerance + off_faces && (on_curve - on_path).norm() <= off_path;
  };
  const auto [a, b] = design.groups_at(e);
  result.curve = exact_curve(result.points, edge.closed(), {draft.surfaces[a], draft.surfaces[b]}, fits);
  if (result.curve.IsNull()) {
    // Where faces touch, rounding makes the path swerve, and readers cannot follow a spline that does.
    const bool touching = !has_sheet(design, e) && design.edges[e].least_angle < tangent_angle;
    const double tolerance = touching               ? touching_tolerance
                             : has_sheet(design, e) ? sheet_tolerance
                                                    : spline_tolerance;
    const auto follows = [&](const Vector3& on_curve, const Vector3& on_path) {
      return path.gap_at(on_curve) <= tolerance + std::max(result.gap, path.gap_at(on_path)) &&
             (touching || (on_curve - on_path).norm() <= off_path);
    };
    const SplineFit fit = spline_through(
        result.points, [&](double s) { return path.at(s).point; }, follows);
    result.curve = fit.curve;
    for (const Vector3& point : fit.probes) result.gap = std::max(result.gap, path.gap_at(point));
    if (result.curve.IsNull()) result.gap = HUGE_VAL;
  }
  return result;
}

}  // namespace twinfleet::inline cad
