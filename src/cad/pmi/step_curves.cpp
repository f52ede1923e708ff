#include "cad/pmi/step_curves.hpp"

#include <algorithm>

#include "core/units.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double arc_step = 5 * degree;  // A chord of 5 degrees leaves its arc by a thousandth of the radius.
constexpr double whole_turn = 360 * degree;
constexpr int spline_steps = 128;
constexpr int deepest_curve = 4;
constexpr std::size_t most_curve_points = 100'000;
constexpr double same_end = 1e-6;  // mm: curves whose ends are nearer are joined there.

Polyline arc_about(const StepPlacement& at, double a, double b, double from, double sweep) {
  constexpr double rounding = 1e-6;  // Of a step, so that a whole number of them gets no extra one.
  if (!std::isfinite(a + b + from + sweep)) return {};
  const int steps = std::max(2, static_cast<int>(std::ceil(std::abs(sweep) / arc_step - rounding)));
  Polyline points;
  for (int k = 0; k <= steps; ++k) {
    const double angle = from + sweep * k / steps;
    points.emplace_back(at.origin + a * std::cos(angle) * at.x + b * std::sin(angle) * at.y());
  }
  return points;
}

/// De Boor's algorithm, on poles that carry their weights.
Vector3 on_spline(std::span<const Eigen::Vector4d> poles, std::span<const double> knots, std::size_t order,
                  double t) {
  std::size_t span = order - 1;
  while (span + 1 < poles.size() && knots[span + 1] <= t) ++span;
  const std::size_t first = span + 1 - order;
  const auto own = poles.subspan(first, order);
  std::vector<Eigen::Vector4d> mixed(own.begin(), own.end());
  for (std::size_t level = 1; level < order; ++level) {
    for (std::size_t k = order - 1; k >= level; --k) {
      const double width = knots[first + k + order - level] - knots[first + k];
      const double share = width > 0 ? (t - knots[first + k]) / width : 0;
      mixed[k] = (1 - share) * mixed[k - 1] + share * mixed[k];
    }
  }
  return mixed.back().head<3>() / mixed.back().w();
}

void join_on(Polyline& whole, Polyline more, bool forwards) {
  if (!forwards) std::ranges::reverse(more);
  const bool touches = !whole.empty() && (whole.back() - more.front()).norm() < same_end;
  whole.insert(whole.end(), more.begin() + (touches ? 1 : 0), more.end());
}

}  // namespace

Polyline circle_about(const StepPlacement& placement, double radius) {
  return arc_about(placement, radius, radius, 0, whole_turn);
}

StepCurves::StepCurves(const StepEntities& file, std::int64_t representation, Pose part_from_body)
    : file_(file), part_from_body_(std::move(part_from_body)) {
  const StepValue& own = file[representation];
  const std::int64_t context = (own.has("REPRESENTATION") ? own.record("REPRESENTATION") : own[0])[2].id;
  for (const std::int64_t unit : file[context].record("GLOBAL_UNIT_ASSIGNED_CONTEXT").references()) {
    if (file[unit].has("LENGTH_UNIT")) length_unit_ = file.unit(unit);
    if (file[unit].has("PLANE_ANGLE_UNIT")) angle_unit_ = file.unit(unit) * degree;
  }
}

Vector3 StepCurves::numbers_of(std::int64_t id) const {
  const StepValue& numbers = file_[id][0][1];
  return {numbers[0].number, numbers[1].number, numbers[2].number};
}

std::optional<Vector3> StepCurves::point(std::int64_t id) const {
  if (file_[id].has("VERTEX_POINT")) id = file_[id][0][1].id;
  Vector3 found = part_from_body_.rotation * (length_unit_ * numbers_of(id)) + part_from_body_.translation;
  if (!file_[id].has("CARTESIAN_POINT") || !found.allFinite()) return {};
  return found;
}

std::optional<StepPlacement> StepCurves::placement(std::int64_t id) const {
  constexpr double same_direction = 1e-9;  // Directions that differ by less span no plane.
  if (file_[id].has("PLANE") || file_[id].has("CIRCLE") || file_[id].has("ELLIPSE")) id = file_[id][0][1].id;
  const StepValue& record = file_[id].record("AXIS2_PLACEMENT_3D");
  const std::optional<Vector3> origin = point(record[1].id);
  const Vector3 z = record[2].id == 0 ? Vector3::UnitZ() : numbers_of(record[2].id).normalized();
  const Vector3 usual = std::abs(z.x()) < 1 - same_direction ? Vector3::UnitX() : Vector3::UnitY();
  const Vector3 given = record[3].id == 0 ? usual : numbers_of(record[3].id);
  const Vector3 x = given - given.dot(z) * z;
  if (!origin || !(z.cross(x).norm() > same_direction)) return {};
  return StepPlacement{*origin, part_from_body_.rotation * z, part_from_body_.rotation * x.normalized()};
}

Polyline StepCurves::spline(const StepValue& instance) const {
  constexpr double highest_degree = 25;
  const bool complex = instance.items.size() > 1;
  const StepValue& knotted = instance.record("B_SPLINE_CURVE_WITH_KNOTS");
  const StepValue& base = complex ? instance.record("B_SPLINE_CURVE") : knotted;
  const double power = base[complex ? 0 : 1].number;
  if (!(power >= 1 && power <= highest_degree)) return {};
  const auto order = static_cast<std::size_t>(power) + 1;
  const StepValue& weights = instance.record("RATIONAL_B_SPLINE_CURVE")[0];
  std::vector<Eigen::Vector4d> poles;
  for (const std::int64_t id : base[complex ? 1 : 2].references()) {
    const double weight = weights.items.empty() ? 1 : weights[poles.size()].number;
    const Vector3 at = weight * point(id).value_or(Vector3::Constant(unknown));
    poles.emplace_back(at.x(), at.y(), at.z(), weight);
  }
  std::vector<double> knots;
  const StepValue& repeats = knotted[complex ? 0 : 6];
  for (std::size_t k = 0; k < repeats.items.size(); ++k) {
    if (!(repeats[k].number >= 1 && repeats[k].number <= power + 1)) return {};
    knots.insert(knots.end(), static_cast<std::size_t>(repeats[k].number),
                 knotted[complex ? 1 : 7][k].number);
  }
  if (poles.size() < order || knots.size() != poles.size() + order) return {};
  Polyline points;
  for (int k = 0; k <= spline_steps; ++k) {
    const double t = std::lerp(knots[order - 1], knots[poles.size()], static_cast<double>(k) / spline_steps);
    if (!points.emplace_back(on_spline(poles, knots, order, t)).allFinite()) return {};
  }
  return points;
}

Polyline StepCurves::piece(std::int64_t id, const Vector3& from, const Vector3& to, bool forwards,
                           int depth) const {
  constexpr double least_sweep = 1e-6;  // rad. Ends that are closer make a whole turn.
  if (file_[id].has("SURFACE_CURVE") || file_[id].has("SEAM_CURVE")) id = file_[id][0][1].id;
  const StepValue& basis = file_[id];
  if (basis.has("LINE")) return {from, to};
  if (const std::optional<StepPlacement> at = placement(id)) {
    const double a = length(basis[0][2].number);
    const double b = basis.has("ELLIPSE") ? length(basis[0][3].number) : a;
    const auto angle_of = [&](const Vector3& p) {
      return std::atan2((p - at->origin).dot(at->y()) / b, (p - at->origin).dot(at->x) / a);
    };
    const double sign = forwards ? 1 : -1;
    const double sweep = std::fmod(sign * (angle_of(to) - angle_of(from)) + 2 * whole_turn, whole_turn);
    return arc_about(*at, a, b, angle_of(from), sign * (sweep < least_sweep ? whole_turn : sweep));
  }
  Polyline whole = curve(id, depth + 1);
  if (whole.size() < 2) return {};
  if (!forwards) std::ranges::reverse(whole);
  if ((from - to).norm() < same_end) return whole;
  const auto nearest = [&](const Vector3& p, std::ptrdiff_t skipped) {
    return std::ranges::min_element(whole.begin() + skipped, whole.end() - 1 + skipped, {},
                                    [&](const Vector3& q) { return (p - q).norm(); });
  };
  const auto [first, last] = std::pair(nearest(from, 0), nearest(to, 1));
  if (first >= last) return {};
  Polyline cut(first, last + 1);
  cut.front() = from;
  cut.back() = to;
  return cut;
}

std::optional<Vector3> StepCurves::trim_point(std::int64_t curve, const StepValue& trim) const {
  if (const std::vector<std::int64_t> points = trim.references(); !points.empty())
    return point(points.front());
  const double t = trim.record("PARAMETER_VALUE")[0].number;
  const StepValue& basis = file_[curve];
  Vector3 found = Vector3::Constant(unknown);
  if (const std::optional<StepPlacement> at = placement(curve)) {
    const double minor = basis[0][basis.has("ELLIPSE") ? 3 : 2].number;
    found = at->origin + length(basis[0][2].number) * std::cos(t * angle_unit_) * at->x +
            length(minor) * std::sin(t * angle_unit_) * at->y();
  } else if (const std::optional<Vector3> start = point(basis.record("LINE")[1].id)) {
    const StepValue& step = file_[basis[0][2].id][0];
    found = *start +
            length(t * step[2].number) * (part_from_body_.rotation * numbers_of(step[1].id).normalized());
  }
  if (!found.allFinite()) return {};
  return found;
}

Polyline StepCurves::curve(std::int64_t id, int depth) const {
  const StepValue& instance = file_[id];
  const StepValue& record = instance[0];
  if (depth > deepest_curve) return {};
  if (instance.has("EDGE_CURVE")) {
    const auto [from, to] = std::pair(point(record[1].id), point(record[2].id));
    return from && to ? piece(record[3].id, *from, *to, record[4].text != "F", depth) : Polyline{};
  }
  if (instance.has("TRIMMED_CURVE")) {
    const auto [from, to] =
        std::pair(trim_point(record[1].id, record[2]), trim_point(record[1].id, record[3]));
    return from && to ? piece(record[1].id, *from, *to, record[4].text != "F", depth) : Polyline{};
  }
  if (instance.has("B_SPLINE_CURVE_WITH_KNOTS")) return spline(instance);
  if (const std::optional<StepPlacement> at = placement(id); at && instance.has("CIRCLE"))
    return circle_about(*at, length(record[2].number));
  Polyline points;
  if (!instance.has("POLYLINE") && !instance.has("COMPOSITE_CURVE")) return points;
  for (const std::int64_t item : record[1].references()) {
    const std::optional<Vector3> corner = point(item);
    Polyline more = corner ? Polyline{*corner} : curve(file_[item][0][2].id, depth + 1);
    if (more.empty() || points.size() > most_curve_points) return {};
    join_on(points, std::move(more), file_[item][0][1].text != "F");
  }
  return points;
}

Polyline StepCurves::loop(std::int64_t bound) const {
  Polyline points;
  for (const std::int64_t oriented : file_[file_[bound][0][1].id][0][1].references()) {
    Polyline more = curve(file_[oriented][0][3].id);
    if (more.empty() || points.size() > most_curve_points) return {};
    join_on(points, std::move(more), file_[oriented][0][4].text != "F");
  }
  return points;
}

}  // namespace twinfleet::inline cad
