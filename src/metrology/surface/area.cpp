#include "metrology/surface/area.hpp"

#include <algorithm>
#include <numbers>

#include "core/units.hpp"
#include "geometry/polygon.hpp"
#include "metrology/nominal_feature.hpp"

namespace twinfleet::inline metrology {
namespace {

/// mm: a point on the border is inside.
constexpr double border_slack = 1e-4;
constexpr double full_turn = 2 * std::numbers::pi;
/// Corners that leave no wider gap go all round.
constexpr double widest_gap_in_a_band = 121 * degree;

/// Twice the area of a polygon, along its normal.
Vector3 area_vector_of(std::span<const Vector3> corners) {
  Vector3 sum = Vector3::Zero();
  for (std::size_t k = 2; k < corners.size(); ++k)
    sum += (corners[k - 1] - corners[0]).cross(corners[k] - corners[0]);
  return sum;
}

}  // namespace

Vector3 Area::middle() const {
  const Vector3 whole = shape == Shape::polygon ? area_vector_of(points) : Vector3::Zero();
  if (whole.isZero()) return (points[(points.size() - 1) / 2] + points[points.size() / 2]) / 2;
  Vector3 sum = Vector3::Zero();
  for (std::size_t k = 2; k < points.size(); ++k) {
    sum += (points[k - 1] - points[0]).cross(points[k] - points[0]).dot(whole) / whole.squaredNorm() *
           (points[0] + points[k - 1] + points[k]) / 3;
  }
  return sum;
}

double Area::size() const {
  Box box;
  for (const Vector3& point : points) box.extend(point);
  return diameter + box.sizes().maxCoeff();
}

AreaOnSurface::AreaOnSurface(Area area, const Surface& surface)
    : area_(std::move(area)),
      surface_(surface),
      wraps_(area_.shape == Area::Shape::polygon && has_axis(surface.type)),
      frame_(frame_about(surface.axis)) {
  if (area_.shape != Area::Shape::polygon || surface.type == SurfaceType::plane) return;
  if (!wraps_) {
    frame_ = frame_about(area_vector_of(area_.points).normalized());
    return;
  }
  std::vector<double> angles;
  for (const Vector3& point : area_.points) angles.push_back(angle_of(point));
  std::ranges::sort(angles);
  std::pair widest{angles.front() + full_turn - angles.back(), angles.front()};
  for (std::size_t k = 1; k < angles.size(); ++k)
    widest = std::max(widest, std::pair(angles[k] - angles[k - 1], angles[k]));
  if (widest.first < widest_gap_in_a_band || widest.first > full_turn - least_angle) return;
  std::tie(first_angle_, angles_) = std::pair(widest.second, full_turn - widest.first);
}

double AreaOnSurface::angle_of(const Vector3& point) const {
  const Vector3 arm = frame_ * (point - surface_.point);
  return std::atan2(arm.y(), arm.x());
}

bool AreaOnSurface::contains(const Vector3& point) const {
  const std::vector<Vector3>& points = area_.points;
  const auto lies_along = [&](const Vector3& direction) {
    const auto [low, high] = range_along(direction);
    return direction.dot(point) >= low - border_slack && direction.dot(point) <= high + border_slack;
  };
  if (area_.shape == Area::Shape::line) return false;
  if (area_.shape == Area::Shape::disc)
    return (point - points[0]).norm() <= area_.diameter / 2 + border_slack;
  if (area_.shape == Area::Shape::between) return lies_along((points[1] - points[0]).normalized());
  if (wraps_) {
    const double turned = std::fmod(angle_of(point) - first_angle_ + 2 * full_turn + least_angle, full_turn);
    return lies_along(surface_.axis) && turned <= angles_ + 2 * least_angle;
  }
  // The face may come round again behind the polygon.
  if (std::abs(frame_.row(2).dot(point - points[0])) > area_.size() / 2) return false;
  const auto flat = [&](const Vector3& p) -> Vector2 { return frame_.topRows<2>() * (p - point); };
  bool inside = false;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Vector2 from = flat(points[k]);
    const Vector2 to = flat(points[(k + 1) % points.size()]);
    if (distance_to_segment<Vector2>(Vector2::Zero(), from, to) <= border_slack) return true;
    inside = inside != ray_crosses(Vector2::Zero(), from, to);
  }
  return inside;
}

std::array<double, 2> AreaOnSurface::range_along(const Vector3& direction) const {
  const std::vector<Vector3>& points = area_.points;
  if (area_.shape == Area::Shape::between && !parallel(direction, (points[1] - points[0]).normalized()))
    return {-HUGE_VAL, HUGE_VAL};
  const auto [low, high] =
      std::ranges::minmax(points, {}, [&](const Vector3& p) { return direction.dot(p); });
  return {direction.dot(low) - area_.diameter / 2, direction.dot(high) + area_.diameter / 2};
}

std::vector<Vector3> along_line(std::span<const Vector3> corners, double step, bool closed) {
  std::vector<Vector3> points;
  for (std::size_t k = 0; k + (closed ? 0 : 1) < corners.size(); ++k) {
    const Vector3 side = corners[(k + 1) % corners.size()] - corners[k];
    const int gaps = static_cast<int>(std::ceil(side.norm() / step));
    for (int gap = 0; gap < gaps; ++gap) points.emplace_back(corners[k] + side * gap / gaps);
  }
  if (!closed) points.push_back(corners.back());
  return points;
}

}  // namespace twinfleet::inline metrology
