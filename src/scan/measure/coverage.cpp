#include "scan/measure/coverage.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "geometry/linear.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {
namespace {

/// Over this arc a smooth error of 1 um can move a radius by 0.14 mm, however many points there are.
constexpr double least_partial_arc = 25 * degree;
constexpr double partial_arc = 0.6;         // Of the face's own arc. Under this, the radius is held to more.
constexpr double most_radius_error = 0.05;  // Of the radius, as a standard uncertainty: never more,
constexpr double fine_radius_error = 0.01;  // and on a whole face this always passes.
constexpr double most_tilt_error = 0.05;    // rad, as a standard uncertainty.

/// A full turn less the widest gap.
double angle_spanned(std::vector<double> angles) {
  std::ranges::sort(angles);
  double gap = angles.front() + 360 * degree - angles.back();
  for (std::size_t k = 1; k < angles.size(); ++k) gap = std::max(gap, angles[k] - angles[k - 1]);
  return 360 * degree - gap;
}

/// The largest standard uncertainty of the surface's height at these points.
double worst_uncertainty(const SurfaceEstimate& estimate, std::span<const Vector3> points) {
  const SurfaceLinearisation linearisation(estimate.surface);
  double worst = 0;
  for (const Vector3& point : points) {
    SurfaceStep jacobian;
    linearisation(point, jacobian);
    worst = std::max(worst, jacobian.dot(estimate.covariance.lazyProduct(jacobian)));
  }
  return std::sqrt(worst);
}

}  // namespace

double arc_covered(const Surface& surface, std::span<const Vector3> points) {
  if (points.empty()) return 0;
  if (surface.type == SurfaceType::sphere) {
    const auto farthest_from = [&](const Vector3& p) {
      return *std::ranges::min_element(
          points, {}, [&](const Vector3& q) { return (q - surface.point).dot(p - surface.point); });
    };
    const Vector3 end = farthest_from(points.front());
    return angle_between(end - surface.point, farthest_from(end) - surface.point);
  }
  const Matrix3 frame = frame_about(surface.axis);
  std::vector<double> around;
  std::vector<double> across;
  for (const Vector3& point : points) {
    const Vector3 arm = frame * (point - surface.point);
    around.push_back(std::atan2(arm.y(), arm.x()));
    if (surface.type == SurfaceType::torus) {
      across.push_back(std::atan2(arm.z(), arm.head<2>().norm() - surface.radius));
    }
  }
  return std::min(angle_spanned(around), across.empty() ? 360 * degree : angle_spanned(across));
}

bool cover_an_area(const PreparedScan& scan, std::span<const std::uint32_t> points, const PartFace& face) {
  constexpr double filled = 0.8;           // Of the face's area: so many points cannot be single rows.
  constexpr double near_spacings = 2.5;    // The radius of a probe's neighbourhood.
  constexpr double spread_spacings = 0.3;  // Its points are no single row if they spread across by this,
  constexpr double spread_share = 0.15;    // or by this share of a narrow face's width.
  const auto count = static_cast<double>(points.size());
  // Lines may cross a face at any distance from each other, but two must.
  if (scan.traits.line_pitch > 0)
    return principal_axes(positions_of(scan, thin_out(points, 500))).variances[1] >
           square(std::min(spread_spacings * scan.traits.line_pitch, spread_share * face.width));
  if (count * square(scan.typical_spacing) > filled * face.area || count > 5000) return true;
  const std::vector<std::uint32_t> probes = thin_out(points, 16);
  const auto spread = std::ranges::count_if(probes, [&](std::uint32_t probe) {
    const double spacing = scan.spacing[probe];
    std::vector<Vector3> near;
    for (const std::uint32_t i : points) {
      if ((scan.points[i] - scan.points[probe]).squaredNorm() < square(near_spacings * spacing))
        near.push_back(scan.position(i));
    }
    return near.size() >= 4 && principal_axes(near).variances[1] >
                                   square(std::min(spread_spacings * spacing, spread_share * face.width));
  });
  return 3 * spread >= std::ssize(probes);
}

FaceStatus judge_coverage(const SurfaceFit& fit, std::span<const Vector3> seen, const Surface& nominal,
                          std::span<const Vector3> whole) {
  if (nominal.type != SurfaceType::plane) {
    const double arc = arc_covered(nominal, seen);
    const bool partial = arc < partial_arc * arc_covered(nominal, whole);
    if (partial && arc < least_partial_arc) return FaceStatus::short_arc;
    if (!fit.estimate) return arc < 90 * degree ? FaceStatus::short_arc : fit.status;
    const bool torus = nominal.type == SurfaceType::torus;
    const int which = torus ? parameter::radius2 : parameter::radius;
    const double uncertainty = std::sqrt(fit.estimate->covariance(which, which)) * std::cos(nominal.angle);
    const double radius = torus ? nominal.radius2 : nominal.radius;
    const double allowed =
        partial ? 3 * fit.sigma : std::max(10 * fit.sigma, torus ? 0 : fine_radius_error * radius);
    if (uncertainty > std::min(most_radius_error * radius, allowed)) {
      return FaceStatus::short_arc;
    }
  }
  if (!fit.estimate) return fit.status;
  const SurfaceCovariance& covariance = fit.estimate->covariance;
  const double tilt = std::sqrt(covariance(parameter::tilt_u, parameter::tilt_u) +
                                covariance(parameter::tilt_v, parameter::tilt_v));
  return worst_uncertainty(*fit.estimate, whole) <= 10 * fit.sigma && tilt < most_tilt_error
             ? FaceStatus::measured
             : FaceStatus::undetermined;
}

}  // namespace twinfleet::inline scan
