#include "scan/register/icp.hpp"

namespace twinfleet {
namespace {

TwistFrame frame_of(const SurfaceSample& sample, const Pose& pose) {
  return {pose * sample.principal.centre, std::sqrt(sample.principal.variances.sum())};
}

NormalEquations<6> match_points(const Nominal& nominal, std::span<const OrientedPoint> points, const Pose& pose,
                                const TwistFrame& frame, double scale) {
  NormalEquations<6> equations;
  const double per_scale = 1 / scale;
  for (const OrientedPoint& p : points) {
    const Vector3 point = pose * p.point;
    const Match match = nominal.match(point, pose.rotation * p.normal);
    if (!match.agrees) continue;
    const double geman_mcclure = 1 / square(1 + square(match.distance * per_scale));
    equations.add(frame.jacobian(point, match.direction), match.distance, geman_mcclure);
  }
  return equations;
}

}  // namespace

double pose_cost(const Nominal& nominal, std::span<const OrientedPoint> points, const Pose& cad_from_scan, double half) {
  double sum = 0;
  for (const OrientedPoint& p : points) {
    const Match match = nominal.match(cad_from_scan * p.point, cad_from_scan.rotation * p.normal);
    sum += match.agrees ? match.distance / (match.distance + half) : 1;
  }
  return sum / static_cast<double>(points.size());
}

Pose icp(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan, const IcpOptions& options) {
  const double last_scale = std::max(options.last_scale, 2 * half_miss(nominal, sample));
  double scale = std::max(options.first_scale, last_scale);
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    const TwistFrame frame = frame_of(sample, cad_from_scan);
    NormalEquations<6> equations = match_points(nominal, first_of(sample.details, options.points), cad_from_scan, frame, scale);
    // A little stiffness holds the motions that no point resists.
    equations.hessian.diagonal().array() += 0.05 * equations.hessian.trace() / static_cast<double>(options.points);
    const Twist step = equations.damped_step(0);
    if (!step.allFinite()) break;
    cad_from_scan = frame.motion(step) * cad_from_scan;
    if (scale == last_scale && step.norm() < 0.002 * scale) break;
    scale = std::max(last_scale, 0.65 * scale);
  }
  return cad_from_scan;
}

std::array<Pose, 2> slide_weakest(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan, double distance) {
  const TwistFrame frame = frame_of(sample, cad_from_scan);
  const NormalEquations<6> equations =
      match_points(nominal, first_of(sample.details, 2000), cad_from_scan, frame, 2 * half_miss(nominal, sample));
  Twist twist = distance * eigensystem(equations.hessian).vectors.col(0);
  twist *= distance / std::max(separation(sample, frame.motion(twist) * cad_from_scan, cad_from_scan), 0.01 * distance);
  const double turn = twist.head<3>().norm() / frame.lever;
  if (turn > 2) twist *= 2 / turn;
  return {frame.motion(twist) * cad_from_scan, frame.motion(-twist) * cad_from_scan};
}

}  // namespace twinfleet
