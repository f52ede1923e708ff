#include "structure/pose_fit.hpp"

#include "geometry/linear.hpp"

namespace twinfleet::inline structure {

Pose pose_from_pairs(std::span<const Vector3> from, std::span<const Vector3> to) {
  Vector3 from_mean = Vector3::Zero();
  Vector3 to_mean = Vector3::Zero();
  for (std::size_t k = 0; k < from.size(); ++k) {
    from_mean += from[k] / static_cast<double>(from.size());
    to_mean += to[k] / static_cast<double>(from.size());
  }
  Matrix3 m = Matrix3::Zero();
  for (std::size_t k = 0; k < from.size(); ++k) m += (from[k] - from_mean) * (to[k] - to_mean).transpose();
  // Horn's matrix: its last eigenvector is the quaternion.
  const Vector3 twist(m(1, 2) - m(2, 1), m(2, 0) - m(0, 2), m(0, 1) - m(1, 0));
  MatrixN<4> horn;
  horn << m.trace(), twist.transpose(), twist, m + m.transpose() - m.trace() * Matrix3::Identity();
  const SmallVector q = eigensystem(horn).vectors.col(3);
  const Matrix3 rotation = Eigen::Quaterniond(q[0], q[1], q[2], q[3]).normalized().toRotationMatrix();
  return {rotation, to_mean - rotation * from_mean};
}

Pose fit_to_bodies(std::span<const PointsOnBody> sets, Pose body_from_points, const Narrowing& narrowing) {
  constexpr double narrowing_share = 0.7;  // Of the steps; the rest settle at the last reach.
  Box box;
  for (const PointsOnBody& set : sets) {
    for (const SurfacePoint& p : set.points) box.extend(p.point);
  }
  if (!(box.diagonal().norm() > 0) || box.isEmpty()) return body_from_points;
  for (int step = 0; step < narrowing.steps; ++step) {
    const double progress = std::min(1.0, step / (narrowing_share * narrowing.steps));
    const double reach = narrowing.first * std::pow(narrowing.last / narrowing.first, progress);
    const TwistFrame frame{body_from_points * box.center(), box.diagonal().norm() / 3};
    NormalEquations<6> equations;
    for (const PointsOnBody& set : sets) {
      for (const SurfacePoint& p : set.points) {
        const Vector3 point = body_from_points * p.point;
        const Vector3 facing = body_from_points.rotation * p.normal;
        const auto foot = closest_on(*set.body, point, reach, -1, &facing);
        if (!foot) continue;
        const Vector3 normal = normal_of(set.body->corners(foot->triangle)).normalized();
        const double tukey = square(1 - (point - foot->point).squaredNorm() / square(reach));
        equations.add(frame.jacobian(point, normal), normal.dot(point - foot->point), tukey);
      }
    }
    Twist twist = equations.least_step(narrowing.least_firmness);
    if (!twist.allFinite() || twist.isZero(0)) break;
    if (twist.norm() > reach) twist *= reach / twist.norm();
    body_from_points = frame.motion(twist) * body_from_points;
  }
  return body_from_points;
}

}  // namespace twinfleet::inline structure
