#include "model/form_surface.hpp"

#include <algorithm>

namespace twinfleet::inline model {

double KnotAxis::spans_to(double coordinate) const {
  const double from_start = coordinate - start;
  if (period == 0) return from_start / step;
  return (from_start - period * std::floor((from_start - step * spans / 2) / period + 0.5)) / step;
}

KnotAxis::Support KnotAxis::support_at(double coordinate) const {
  const double place = std::clamp(spans_to(coordinate), -4.0, spans + 4.0);
  const int span = std::isnan(place) ? 0 : static_cast<int>(place + 8) - 8;
  const double t = place - span;
  const double s = 1 - t;
  Support support{
      {}, {s * s * s / 6, 2.0 / 3 - t * t * (1 - t / 2), 2.0 / 3 - s * s * (1 - s / 2), t * t * t / 6}};
  for (int k = 0; k < 4; ++k)
    support.poles[k] = closed ? (span + k + spans) % spans : std::clamp(span + k, 0, spans + 2);
  return support;
}

double HeightField::at(const Vector2& place) const {
  const KnotAxis::Support rows = axes[0].support_at(place.x());
  const KnotAxis::Support columns = axes[1].support_at(place.y());
  double height = 0;
  for (int r = 0; r < 4; ++r) {
    const double* row = &poles[static_cast<std::size_t>(rows.poles[r]) * axes[1].poles()];
    for (int c = 0; c < 4; ++c) height += rows.weights[r] * columns.weights[c] * row[columns.poles[c]];
  }
  return height;
}

Vector2 FormSurface::place_of(const Vector3& point) const {
  const Vector3 arm = point - element.point;
  Vector2 flat(arm.dot(along), arm.dot(element.axis.cross(along)));
  if (element.type == SurfaceType::plane) return flat;
  const double level = arm.dot(element.axis);
  if (element.type == SurfaceType::sphere)
    return element.radius * std::atan2(flat.norm(), level) * flat.normalized();
  return {std::atan2(flat.y(), flat.x()),
          element.type == SurfaceType::torus ? std::atan2(level, flat.norm() - element.radius) : level};
}

Vector3 FormSurface::point_near(const Vector3& near) const {
  const Foot foot = foot_on(element, near);
  const Vector3 on_element = near - foot.distance * foot.normal;
  return on_element + height_at(on_element) * foot.normal;
}

FormSurface moved(const Pose& pose, FormSurface form) {
  form.element = moved(pose, form.element);
  form.along = pose.rotation * form.along;
  return form;
}

FormSurface magnified(FormSurface form, double factor) {
  for (double& pole : form.heights.poles) pole *= factor;
  return form;
}

}  // namespace twinfleet::inline model
