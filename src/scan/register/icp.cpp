#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

TwistFrame frame_of(const SurfaceSample& sample, const Pose& pose) {
  return {pose * sample.principal.centre, std::sqrt(sample.principal.variances.sum())};
}

/// `improve(point, normal, match)` may replace the quick match.
template <class Improve>
NormalEquations<6> match_points(const Nominal& nominal, std::span<const OrientedPoint> points,
                                const Pose& pose, const TwistFrame& frame, double scale,
                                const Improve& improve) {
  NormalEquations<6> equations;
  const double per_scale = 1 / scale;
  for (const OrientedPoint& p : points) {
    const Vector3 point = pose * p.point;
    const Vector3 normal = pose.rotation * p.normal;
    Match match = nominal.match(point, normal);
    improve(point, normal, match);
    if (!match.agrees) continue;
    equations.add(frame.jacobian(point, match.direction), match.distance,
                  geman_mcclure(match.distance * per_scale));
  }
  return equations;
}

constexpr auto keep_match = [](const Vector3& /*point*/, const Vector3& /*normal*/, Match& /*match*/) {};

template <class Improve>
Pose iterate_icp(const Nominal& nominal, const SurfaceSample& sample, Pose pose, const IcpOptions& options,
                 const Improve& improve) {
  constexpr double damping = 0.05;     // In points: it holds the motions that no point resists.
  constexpr double converged = 0.002;  // A step, as a share of the kernel's scale.
  const double last_scale = std::max(options.last_scale, 2 * residual_scale(nominal, sample));
  double scale = std::max(options.first_scale, last_scale);
  for (int iteration = 0; iteration < options.iterations; ++iteration) {
    const TwistFrame frame = frame_of(sample, pose);
    NormalEquations<6> equations =
        match_points(nominal, first_of(sample.details, options.points), pose, frame, scale, improve);
    equations.hessian.diagonal().array() +=
        damping * equations.hessian.trace() / static_cast<double>(options.points);
    const Twist step = equations.damped_step(0);
    if (!step.allFinite()) break;
    pose = frame.motion(step) * pose;
    if (scale == last_scale && step.norm() < converged * scale) break;
    scale = std::max(last_scale, kernel_decay * scale);
  }
  return pose;
}

}  // namespace

double pose_cost(const Nominal& nominal, std::span<const OrientedPoint> points, const Pose& cad_from_scan,
                 double scale) {
  double sum = 0;
  for (const OrientedPoint& p : points) {
    const Match match = nominal.match(cad_from_scan * p.point, cad_from_scan.rotation * p.normal);
    sum += match.agrees ? match.distance / (match.distance + scale) : 1;
  }
  return sum / static_cast<double>(points.size());
}

Pose icp(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan, const IcpOptions& options) {
  return iterate_icp(nominal, sample, std::move(cad_from_scan), options, keep_match);
}

Pose finish_icp(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan, double scale,
                double usual_limit) {
  constexpr double square_cosine = 0.95;  // A quick match within 18 degrees of the normal is kept.
  const auto pair_exactly = [&](const Vector3& point, const Vector3& normal, Match& match) {
    if (match.agrees && match.distance < usual_limit && std::abs(match.direction.dot(normal)) > square_cosine)
      return;
    if (const std::optional<FaceFoot> exact =
            nominal.nearest_agreeing(point, normal, 2 * scale, backwards_cosine)) {
      match = {exact->distance(), exact->away, exact->face, true};
    }
  };
  return iterate_icp(nominal, sample, std::move(cad_from_scan), {2000, 20, scale, scale}, pair_exactly);
}

std::array<Pose, 2> slide_weakest(const Nominal& nominal, const SurfaceSample& sample,
                                  const Pose& cad_from_scan, double distance) {
  constexpr double least_motion = 0.01;  // Of the distance: it bounds how much a twist is scaled up.
  const TwistFrame frame = frame_of(sample, cad_from_scan);
  const NormalEquations<6> equations = match_points(nominal, first_of(sample.details, 2000), cad_from_scan,
                                                    frame, 2 * residual_scale(nominal, sample), keep_match);
  Twist twist = distance * eigensystem(equations.hessian).vectors.col(0);
  twist *= distance / std::max(separation(sample, frame.motion(twist) * cad_from_scan, cad_from_scan),
                               least_motion * distance);
  const double turn = twist.head<3>().norm() / frame.lever;
  if (turn > 2) twist *= 2 / turn;
  return {frame.motion(twist) * cad_from_scan, frame.motion(-twist) * cad_from_scan};
}

}  // namespace twinfleet::inline scan
