#include "metrology/surface/chart.hpp"

#include <numbers>

#include "metrology/nominal_feature.hpp"

namespace twinfleet::inline metrology {

Chart::Chart(const Surface& surface, const Vector3& along, const Filter& filter,
             std::span<const Vector3> points)
    : type_(surface.type),
      origin_(surface.point),
      scale_(Vector3::Constant(1 / filter.cutoff)),
      cutoffs_(Vector3::Constant(filter.cutoff)) {
  if (type_ == SurfaceType::plane || has_axis(type_)) {
    const Vector3 first = (along - along.dot(surface.axis) * surface.axis).normalized();
    axes_ << first.transpose(), surface.axis.cross(first).transpose(), surface.axis.transpose();
    scale_.z() = 0;
  }
  if (has_axis(type_)) {
    period_ = filter.undulations;
    scale_.head<2>() = Vector2(period_ / (2 * std::numbers::pi), scale_.y() / std::cos(surface.angle));
    cutoffs_.x() = std::abs(surface.radius) / scale_.x();
  }
  for (const Vector3& point : points) bounds_.extend((*this)(point));
}

FormModes Chart::modes(const Vector3& place) const {
  const Vector3 at = 2 * (place - bounds_.center()).cwiseQuotient(bounds_.sizes().cwiseMax(1e-6));
  const double x = at.x();
  const double y = at.y();
  if (type_ == SurfaceType::plane) return {1, x, y, x * x, y * y, x * y, 0, 0, 0};
  if (period_ == 0) return {1, x, y, at.z(), 0, 0, 0, 0, 0};
  const double c = std::cos(place.x() / scale_.x());
  const double s = std::sin(place.x() / scale_.x());
  return {1, c, s, y, y * c, y * s, y * y, y * y * c, y * y * s};
}

}  // namespace twinfleet::inline metrology
