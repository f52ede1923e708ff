#include "geometry/surface_parameters.hpp"

#include <algorithm>

namespace twinfleet::inline geometry {

SurfaceStep parameters_of(SurfaceType type) {
  switch (type) {
    case SurfaceType::plane: return {0, 0, 1, 1, 1, 0, 0, 0};
    case SurfaceType::cylinder: return {1, 1, 0, 1, 1, 1, 0, 0};
    case SurfaceType::cone: return {1, 1, 0, 1, 1, 1, 0, 1};
    case SurfaceType::sphere: return {1, 1, 1, 0, 0, 1, 0, 0};
    case SurfaceType::torus: return {1, 1, 1, 1, 1, 1, 1, 0};
    default: return SurfaceStep::Zero();
  }
}

int parameter_count(SurfaceType type) { return static_cast<int>(parameters_of(type).sum()); }

Surface stepped(Surface surface, const SurfaceStep& step) {
  const Matrix3 from_local = frame_about(surface.axis).transpose();
  surface.point += from_local * step.head<3>();
  surface.axis = (from_local * Vector3(step[parameter::tilt_u], step[parameter::tilt_v], 1)).normalized();
  surface.radius += step[parameter::radius];
  surface.radius2 += step[parameter::radius2];
  surface.angle += step[parameter::angle];
  return surface;
}

SurfaceLinearisation::SurfaceLinearisation(const Surface& surface)
    : surface_(surface),
      frame_(frame_about(surface.axis)),
      used_(surface.sense * parameters_of(surface.type)),
      cosine_(std::cos(surface.angle)),
      sine_(std::sin(surface.angle)) {}

double SurfaceLinearisation::operator()(const Vector3& point, SurfaceStep& jacobian) const {
  constexpr double tiny = 1e-150;  // Keeps a point on the axis from dividing by zero.
  const Vector3 arm = frame_ * (point - surface_.point);
  double distance = arm.z();
  Vector3 normal = Vector3::UnitZ();
  double by_radius = 0;
  double by_angle = 0;
  if (surface_.type == SurfaceType::sphere) {
    const double reach = std::max(arm.norm(), tiny);
    distance = reach - surface_.radius;
    normal = arm * (1 / reach);
    by_radius = -1;
  } else if (surface_.type != SurfaceType::plane) {
    const double reach = std::max(arm.head<2>().norm(), tiny);
    const double out = reach - surface_.radius;
    Vector2 profile_normal(cosine_, -sine_);
    distance = out * cosine_ - arm.z() * sine_;
    by_angle = -out * sine_ - arm.z() * cosine_;
    if (surface_.type == SurfaceType::torus) {
      const double tube = std::max(std::sqrt(out * out + arm.z() * arm.z()), tiny);
      profile_normal = Vector2(out, arm.z()) * (1 / tube);
      distance = tube - surface_.radius2;
    }
    const double radial = profile_normal.x() / reach;
    normal = {radial * arm.x(), radial * arm.y(), profile_normal.y()};
    by_radius = -profile_normal.x();
  }
  jacobian = used_.cwiseProduct(
      SurfaceStep{-normal.x(), -normal.y(), -normal.z(), normal.z() * arm.x() - normal.x() * arm.z(),
                  normal.z() * arm.y() - normal.y() * arm.z(), by_radius, -1, by_angle});
  return surface_.sense * distance;
}

SurfaceCovariance covariance_near(const Surface& surface, const SurfaceCovariance& covariance,
                                  const Vector3& target) {
  using namespace parameter;
  const Vector3 slide = frame_about(surface.axis) * (anchored_near(surface, target).point - surface.point);
  SurfaceCovariance change = SurfaceCovariance::Identity();
  change(shift_u, tilt_u) = change(shift_v, tilt_v) = slide.z();
  change(shift_axis, tilt_u) = -slide.x();
  change(shift_axis, tilt_v) = -slide.y();
  change(radius, angle) = slide.z() / square(std::cos(surface.angle));
  return change.lazyProduct(covariance).eval().lazyProduct(change.transpose());
}

SurfaceCovariance covariance_moved(const Surface& surface, const SurfaceCovariance& covariance,
                                   const Pose& pose) {
  const Matrix3 turn =
      frame_about(pose.rotation * surface.axis) * pose.rotation * frame_about(surface.axis).transpose();
  SurfaceCovariance change = SurfaceCovariance::Identity();
  change.block<2, 2>(parameter::shift_u, parameter::shift_u) = turn.topLeftCorner<2, 2>();
  change.block<2, 2>(parameter::tilt_u, parameter::tilt_u) = turn.topLeftCorner<2, 2>();
  return change.lazyProduct(covariance).eval().lazyProduct(change.transpose());
}

}  // namespace twinfleet::inline geometry
