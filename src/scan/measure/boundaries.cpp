#include <map>

#include "core/parallel.hpp"
#include "mesh/point_index.hpp"
#include "metrology/robust_surface.hpp"
#include "scan/measure/coverage.hpp"
#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t least_stations = 10;
constexpr double square_cosine = 0.99;    // A wall within 8 degrees of square to the sheet.
constexpr double opposite_cosine = 0.9;   // The two sides of the sheet, at one wall.
constexpr double rim_ratio = 1.5;         // A face of the sheet is at least this much wider than its rim.
constexpr double covered_spacings = 1.5;  // A place with no point this near is off the scan.
constexpr double border_scatter = 0.4;    // In spacings: the most on a clean border, and its uncertainty.

/// A piece of the edge at which a wall drops squarely from a face of the sheet.
struct SheetEdge {
  Vector3 from;
  Vector3 to;
  std::uint32_t sheet;
  Vector3 up;  ///< The sheet's normal.
};

struct BorderPoint {
  Vector3 point;
  Vector3 up;
  double spacing;
};

/// By the group of the wall. Only walls that join the two sides of the sheet are listed.
std::map<std::uint32_t, std::vector<SheetEdge>> sheet_edges_of(const PartModel& part) {
  std::map<std::uint32_t, std::vector<SheetEdge>> edges;
  const auto add = [&](std::uint32_t wall, const Vector3& outwards, const SheetEdge& edge) {
    const PartFace& face = part.faces[wall];
    const bool simple = face.surface.type == SurfaceType::plane || face.surface.type == SurfaceType::cylinder;
    if (simple && face.width < 2 * std::abs(part.wall) &&
        outwards.cross(edge.to - edge.from).normalized().dot(edge.up) < -square_cosine)
      edges[face.group].push_back(edge);
  };
  for (const EdgeSegment& edge : part.edges) {
    const Vector3& from = part.mesh.points[edge.from];
    const Vector3& to = part.mesh.points[edge.to];
    const auto is_wider = [&](std::uint32_t a, std::uint32_t b) {
      return part.faces[a].width > rim_ratio * part.faces[b].width;
    };
    if (is_wider(edge.right, edge.left))
      add(edge.left, edge.left_normal, {from, to, edge.right, edge.right_normal});
    if (is_wider(edge.left, edge.right))
      add(edge.right, edge.right_normal, {to, from, edge.left, edge.left_normal});
  }
  std::erase_if(edges, [](const auto& wall) {
    const Vector3& up = wall.second.front().up;
    return std::ranges::none_of(wall.second,
                                [&](const SheetEdge& edge) { return edge.up.dot(up) < -opposite_cosine; });
  });
  return edges;
}

/// Finds where the scan of one face of the sheet ends.
class BorderFinder {
 public:
  BorderFinder(const Nominal& nominal, const PreparedScan& scan, const PointIndex& index,
               const FoundFaces& found)
      : nominal_(nominal), scan_(scan), index_(index), found_(found) {}

  /// The outermost point across `wall` near this place of the designed edge.
  std::optional<BorderPoint> at(const SheetEdge& edge, const Vector3& place, const Surface& wall) {
    constexpr double spacing_quantile = 0.7;  // Of the nearby points' spacings: it leans to the wider.
    sheet_ = edge.sheet;
    const std::optional<Foot> foot = foot_on_sheet(place);
    if (!foot) return std::nullopt;
    const Vector3 start = project(wall, place - foot->distance * foot->normal);
    const Vector3 outwards = foot_on(wall, start).normal;
    index_.nearest((start - scan_.origin).cast<float>(), 16, near_);
    std::vector<double> spacings;
    for (const std::uint32_t i : near_.indices) spacings.push_back(scan_.spacing[i]);
    const double spacing = std::min(quantile(spacings, spacing_quantile), 3 * scan_.typical_spacing);
    const auto covered = [&](double steps) {
      const Vector3 probe = start + steps * spacing * outwards;
      gather(probe, 8, spacing);
      return !on_sheet_.empty() && (on_sheet_.front().point - probe).norm() < covered_spacings * spacing;
    };

    const double most = nominal_.reach / 2 / spacing + 2;
    double steps = 0;
    while (steps > -most && !covered(steps)) --steps;
    // A missing point or two is no border.
    while (steps < most && (covered(steps + 1) || covered(steps + 2) || covered(steps + 3))) ++steps;
    if (std::abs(steps) >= most) return std::nullopt;

    const Vector3 end = start + steps * spacing * outwards;
    gather(end, 24, spacing);
    std::erase_if(on_sheet_, [&](const BorderPoint& p) {
      const Vector3 arm = p.point - end;
      return arm.cross(outwards).norm() > covered_spacings * spacing || arm.norm() > 4 * spacing;
    });
    if (on_sheet_.empty()) return std::nullopt;
    return std::ranges::max(on_sheet_, {},
                            [&](const BorderPoint& p) { return signed_distance(wall, p.point); });
  }

 private:
  [[nodiscard]] std::optional<Foot> foot_on_sheet(const Vector3& point) const {
    const BuiltFace& built = found_.built[sheet_];
    if (built.surface.type != SurfaceType::freeform) return foot_on(built.surface, point);
    const std::optional<FaceFoot> near = nominal_.nearest_on(sheet_, point, nominal_.reach);
    if (!near) return std::nullopt;
    return Foot{near->foot.distance - built.offset, near->foot.normal};
  }

  /// The points near `place` that lie on the sheet, or on its blurred edge, laid on it.
  void gather(const Vector3& place, std::size_t count, double spacing) {
    constexpr double blur_spacings = 0.3;  // How far the blurred edge leaves the sheet,
    constexpr double most_blur = 0.4;      // but no more than this share of the wall: short of its middle.
    index_.nearest((place - scan_.origin).cast<float>(), count, near_);
    const double scatter = 4 * found_.sigmas[sheet_];
    const double blur = std::min(blur_spacings * spacing, most_blur * std::abs(nominal_.part.wall));
    on_sheet_.clear();
    for (const std::uint32_t i : near_.indices) {
      const std::optional<Foot> foot = foot_on_sheet(scan_.position(i));
      if (foot && foot->distance < scatter && foot->distance > -scatter - blur)
        on_sheet_.push_back({scan_.position(i) - foot->distance * foot->normal, foot->normal, spacing});
    }
  }

  const Nominal& nominal_;
  const PreparedScan& scan_;
  const PointIndex& index_;
  const FoundFaces& found_;
  std::uint32_t sheet_ = 0;
  Neighbourhood near_;
  std::vector<BorderPoint> on_sheet_;
};

/// Places at even steps along the sheet's edges.
std::vector<std::pair<const SheetEdge*, Vector3>> stations_on(std::span<const SheetEdge> edges,
                                                              double spacing) {
  constexpr double least_step = 1.5;  // In spacings, between stations.
  double length = 0;
  for (const SheetEdge& edge : edges) length += (edge.to - edge.from).norm();
  const double step = std::clamp(length / 24, least_step * spacing, std::max(3 * spacing, length / 400));
  std::vector<std::pair<const SheetEdge*, Vector3>> stations;
  double due = step / 2;
  for (const SheetEdge& edge : edges) {
    const Vector3 along = edge.to - edge.from;
    while (due < along.norm()) {
      stations.emplace_back(&edge, edge.from + due * along.normalized());
      due += step;
    }
    due -= along.norm();
  }
  return stations;
}

/// The face of each wall of the group. It has no estimate if the border is ragged, or is not there.
FaceMeasurement trace_wall(const Nominal& nominal, const PreparedScan& scan, BorderFinder& finder,
                           const PartFace& wall, std::span<const SheetEdge> edges) {
  constexpr double least_noise = 0.1;  // In spacings: the floor of the border's scatter in its fit.
  const auto stations = stations_on(edges, scan.typical_spacing);
  Surface surface = wall.surface;
  std::vector<Vector3> points;
  std::vector<double> spacings;
  for (int pass = 0; pass < 2; ++pass) {
    points.clear();
    spacings.clear();
    for (const auto& [edge, place] : stations) {
      const std::optional<BorderPoint> border = finder.at(*edge, place, surface);
      if (!border) continue;
      points.insert(points.end(), {border->point, border->point - wall.width * border->up});
      spacings.push_back(border->spacing);
    }
    if (spacings.size() < least_stations) return {};
    surface = robust_surface(points, wall.surface, surface, scan.noise, nominal.reach / 4).surface;
  }

  const double spacing = median(spacings);
  SurfaceFit fit = fit_surface(points, surface, {.noise = least_noise * spacing, .farthest = spacing});
  const std::vector<Vector3> kept = only_kept(points, fit.kept);
  std::vector<Vector3> whole;
  for (const auto& [edge, place] : stations) whole.push_back(place);
  if (!fit.estimate || 10 * kept.size() < 7 * (2 * stations.size()) ||
      fit.estimate->rms > border_scatter * spacing ||
      judge_coverage(fit, kept, wall.surface, whole) != FaceStatus::measured ||
      !resembles(fit.estimate->surface, wall.surface, kept, nominal.reach / 2))
    return {};

  // The last points fall short of the edge by about as much as they scatter. By how much exactly, no number
  // of them can tell.
  SurfaceEstimate estimate = *fit.estimate;
  const double short_by = std::sqrt(std::max(0.0, square(estimate.rms) - square(scan.noise)));
  estimate.surface = offset(estimate.surface, short_by);
  estimate.covariance *= 2;  // Each point was used twice.
  const int across = wall.surface.type == SurfaceType::plane ? parameter::shift_axis : parameter::radius;
  estimate.covariance(across, across) += square(border_scatter * spacing);
  estimate.form = unknown;
  FaceMeasurement result{{.status = FaceStatus::from_boundary,
                          .points = kept.size() / 2,
                          .outliers = (points.size() - kept.size()) / 2,
                          .estimate = estimate,
                          .deviation = {}},
                         {}};
  for (const Vector3& point : kept) result.border.push_back(project(estimate.surface, point));
  return result;
}

/// Where a sheet runs round into its wall, its own surface ends short of a wall that the scan does show.
bool is_contradicted(const PartModel& part, const PreparedScan& scan, std::span<const FaceMeasurement> faces,
                     std::uint32_t group, const Surface& traced) {
  constexpr std::size_t least_on_wall = 30;
  constexpr double most_spacings = 1.5;
  std::vector<double> distances;
  for (std::size_t f = group; f < faces.size(); ++f) {
    if (part.faces[f].group != group) continue;
    for (const std::uint32_t i : faces[f].inliers)
      distances.push_back(std::abs(signed_distance(traced, scan.position(i))));
  }
  return distances.size() >= least_on_wall && median(distances) > most_spacings * scan.typical_spacing;
}

}  // namespace

void measure_boundaries(const Nominal& nominal, const PreparedScan& scan, Labelling& labelling,
                        std::span<FaceMeasurement> faces) {
  const PartModel& part = nominal.part;
  if (!is_sheet(part)) return;
  std::vector<bool> measured(faces.size());
  for (std::size_t f = 0; f < faces.size(); ++f) {
    if (faces[f].face.status == FaceStatus::measured) measured[part.faces[f].group] = true;
  }
  std::vector<std::pair<std::uint32_t, std::vector<SheetEdge>>> walls;
  for (auto& [group, edges] : sheet_edges_of(part)) {
    std::erase_if(edges, [&](const SheetEdge& edge) { return !measured[part.faces[edge.sheet].group]; });
    if (!measured[group] && !edges.empty()) walls.emplace_back(group, std::move(edges));
  }
  if (walls.empty()) return;

  const PointIndex index(scan.points);
  for_each_index(walls.size(), 1, [&](std::size_t k) {
    const std::uint32_t group = walls[k].first;
    // A scan ends short of the tip of a tooth.
    if (has_lands(part, group)) return;
    BorderFinder finder(nominal, scan, index, labelling.found);
    const FaceMeasurement traced = trace_wall(nominal, scan, finder, part.faces[group], walls[k].second);
    if (!traced.face.estimate || is_contradicted(part, scan, faces, group, traced.face.estimate->surface))
      return;
    for (std::size_t f = 0; f < faces.size(); ++f) {
      if (part.faces[f].group == group) faces[f] = traced;
    }
  });
  for (const auto& [group, edges] : walls) {
    double moved_by = 0;
    for (const Vector3& place : faces[group].border)
      moved_by = std::max(moved_by, std::abs(signed_distance(part.faces[group].surface, place)));
    for (const SheetEdge& edge : edges)
      labelling.slides[edge.sheet] = std::max(labelling.slides[edge.sheet], moved_by);
  }
}

}  // namespace twinfleet::inline scan
