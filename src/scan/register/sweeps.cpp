#include "scan/register/sweeps.hpp"

#include <algorithm>
#include <functional>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t sweep_points = 160;
constexpr std::size_t screening_points = 16;
constexpr std::size_t minima_per_sweep = 200;
constexpr double same_direction = 0.02;    // A sine: axes about a degree apart give the same sweep.
constexpr double least_axis_area = 0.01;   // Of the part's: a small hole is no axis of the whole.
constexpr double least_resistance = 0.16;  // A squared cosine: a point that slides along says nothing.
constexpr double screening_cost = 0.6;     // A step that costs more on a few points is not scored on all.
constexpr double most_sweep_cost = 0.55;   // A minimum is a candidate if it is under this,
constexpr double sweep_margin = 0.15;      // and within this of the lowest.

bool same_axis(const Axis& a, const Axis& b, double tolerance) {
  return a.direction.cross(b.direction).norm() < same_direction &&
         (b.point - a.point).cross(a.direction).norm() < tolerance;
}

/// Adds the three axes that carry the most area of these types. That of a plane goes through `centre`.
void add_heaviest_axes(const PartModel& part, std::initializer_list<SurfaceType> types, const Vector3& centre,
                       std::vector<Axis>& axes) {
  constexpr double same_line = 1e-3;  // Of the part's size: coaxial faces, as designed.
  std::vector<std::pair<double, Axis>> weighed;
  for (const PartFace& face : part.faces) {
    if (std::ranges::count(types, face.surface.type) == 0) continue;
    const Axis axis{face.surface.type == SurfaceType::plane ? centre : face.surface.point, face.surface.axis};
    auto known = std::ranges::find_if(
        weighed, [&](auto& entry) { return same_axis(entry.second, axis, same_line * part.size); });
    if (known == weighed.end()) known = weighed.insert(known, {0, axis});
    known->first += face.area;
  }
  std::ranges::stable_sort(weighed, {}, [](auto& entry) { return -entry.first; });
  for (const auto& [area, axis] : first_of(weighed, 3)) {
    if (area > least_axis_area * part.area) axes.push_back(axis);
  }
}

/// A one-parameter family of motions of points that lie in the CAD frame.
struct Sweep {
  std::vector<OrientedPoint> points;
  std::function<Pose(double)> motion;  ///< For a parameter from 0 to 1.
  std::size_t steps;
};

/// The points, in the CAD frame, whose normals lean into the motion; none if there are hardly any.
template <class Velocity>
std::vector<OrientedPoint> resisting_points(std::span<const OrientedPoint> placed, const Velocity& velocity) {
  std::vector<OrientedPoint> chosen;
  for (const OrientedPoint& p : placed) {
    const Vector3 v = velocity(p.point);
    if (square(p.normal.dot(v)) > least_resistance * v.squaredNorm()) chosen.push_back(p);
    if (chosen.size() == sweep_points) break;
  }
  if (chosen.size() < 6) chosen.clear();
  return chosen;
}

std::vector<Pose> best_of_sweep(const Nominal& nominal, const Sweep& sweep, double scale) {
  const auto motion = [&](std::size_t k) {
    return sweep.motion(static_cast<double>(k) / static_cast<double>(sweep.steps));
  };
  if (sweep.points.empty()) return {motion(0)};
  std::vector<double> costs(sweep.steps);
  for (std::size_t k = 0; k < sweep.steps; ++k) {
    const Pose pose = motion(k);
    costs[k] = pose_cost(nominal, first_of(sweep.points, screening_points), pose, scale);
    if (costs[k] < screening_cost) costs[k] = pose_cost(nominal, sweep.points, pose, scale);
  }
  const double worth_trying = std::min(most_sweep_cost, std::ranges::min(costs) + sweep_margin);
  std::vector<std::pair<double, std::size_t>> minima;
  for (std::size_t k = 0; k < sweep.steps; ++k) {
    const bool lowest =
        costs[k] <= costs[(k + 1) % sweep.steps] && costs[k] < costs[(k + sweep.steps - 1) % sweep.steps];
    if (lowest && costs[k] < worth_trying) minima.emplace_back(costs[k], k);
  }
  std::ranges::sort(minima);
  std::vector<Pose> poses;
  for (const auto& minimum : first_of(minima, minima_per_sweep)) poses.push_back(motion(minimum.second));
  return poses;
}

/// Halfway between the ends of the points along the axis.
template <class Points, class Position>
double middle_along(const Axis& axis, const Points& points, const Position& position) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const auto& p : points) {
    low = std::min(low, axis.direction.dot(position(p) - axis.point));
    high = std::max(high, axis.direction.dot(position(p) - axis.point));
  }
  return (low + high) / 2;
}

void add_sweeps(const Nominal& nominal, const Axis& axis, std::span<const OrientedPoint> placed, double step,
                std::vector<Sweep>& sweeps) {
  constexpr double least_turns = 90.0;    // Steps in a whole turn: of 4 degrees at most,
  constexpr double most_turns = 1440.0;   // and of a quarter of a degree at least.
  constexpr double least_slides = 3.0;    // Steps along the axis: at least these,
  constexpr double most_slides = 1000.0;  // and at most these.
  const auto turning = resisting_points(
      placed, [&](const Vector3& p) { return Vector3(axis.direction.cross(p - axis.point)); });
  double radius = 0;
  for (const OrientedPoint& p : turning) {
    radius = std::max(radius, (p.point - axis.point).cross(axis.direction).norm());
  }
  const auto turns =
      static_cast<std::size_t>(std::clamp(360 * degree * radius / step, least_turns, most_turns));
  const auto add_turns_after = [&](const Pose& first) {
    sweeps.push_back(
        {turning,
         [=](double t) { return about(axis.point, rotation_by(360 * degree * t * axis.direction)) * first; },
         turns});
  };
  const auto end_for_end = [&](double middle) {
    return about(axis.point + middle * axis.direction,
                 rotation_by(180 * degree * axis.direction.unitOrthogonal()));
  };
  const double of_part = middle_along(axis, nominal.part.mesh.points, std::identity{});
  const double of_scan = middle_along(axis, placed.first(std::min<std::size_t>(placed.size(), 500)),
                                      std::mem_fn(&OrientedPoint::point));
  add_turns_after({});
  add_turns_after(end_for_end(of_part));
  if (std::abs(of_scan - of_part) < step) return;

  // The scan holds only some of the part's length.
  add_turns_after(end_for_end(of_scan));
  const double length = nominal.part.bounds.sizes().dot(axis.direction.cwiseAbs());
  const auto slide = [=](double t) {
    return Pose{.translation = (of_part - of_scan + (t - 0.5) * length) * axis.direction};
  };
  sweeps.push_back({resisting_points(placed, [&](const Vector3&) { return axis.direction; }), slide,
                    static_cast<std::size_t>(std::clamp(length / step, least_slides, most_slides))});
}

}  // namespace

std::vector<Axis> likely_axes(const PartModel& part, const PrincipalAxes& principal) {
  constexpr double axis_tolerance = 0.005;  // Of the part's size: closer axes count as one.
  std::vector<Axis> found;
  add_heaviest_axes(part, {SurfaceType::cylinder, SurfaceType::cone, SurfaceType::torus}, principal.centre,
                    found);
  add_heaviest_axes(part, {SurfaceType::plane}, principal.centre, found);
  for (int k = 0; k < 3; ++k) found.push_back({principal.centre, principal.axes.col(k)});
  std::vector<Axis> axes;
  for (const Axis& axis : found) {
    if (std::ranges::none_of(
            axes, [&](const Axis& known) { return same_axis(known, axis, axis_tolerance * part.size); })) {
      axes.push_back(axis);
    }
  }
  return axes;
}

std::vector<Pose> sweep_axes(const Nominal& nominal, std::span<const Axis> axes, const SurfaceSample& sample,
                             const Pose& cad_from_scan) {
  constexpr double sweep_step = 1.5;  // In residual scales: how far a step moves the points.
  std::vector<OrientedPoint> placed;
  placed.reserve(sample.details.size());
  for (const OrientedPoint& p : sample.details) {
    placed.push_back({cad_from_scan * p.point, cad_from_scan.rotation * p.normal});
  }
  const double scale = residual_scale(nominal, sample);
  std::vector<Sweep> sweeps;
  for (const Axis& axis : axes) add_sweeps(nominal, axis, placed, sweep_step * scale, sweeps);

  std::vector<Pose> poses;
  const auto run = [&](std::size_t k, std::size_t /*end*/) {
    return best_of_sweep(nominal, sweeps[k], 3 * scale);
  };
  for (const auto& motions : map_blocks<std::vector<Pose>>(sweeps.size(), 1, run)) {
    for (const Pose& motion : motions) poses.push_back(motion * cad_from_scan);
  }
  return poses;
}

}  // namespace twinfleet::inline scan
