#include "geometry/pose.hpp"

namespace twinfleet::inline geometry {

Matrix3 rotation_by(const Vector3& turn) {
  const double angle = turn.norm();
  if (angle == 0) return Matrix3::Identity();
  return Eigen::AngleAxisd(angle, turn / angle).toRotationMatrix();
}

Pose TwistFrame::motion(const Twist& twist) const {
  const Vector3 turn = twist.head<3>() / lever;
  const Vector3 shift = twist.tail<3>();
  const double angle = turn.norm();
  const bool tiny = angle < 1e-4;  // Below this the closed forms cancel, and their limits are exact enough.
  const double first = tiny ? 0.5 : (1 - std::cos(angle)) / square(angle);
  const double second = tiny ? 1.0 / 6 : (angle - std::sin(angle)) / (angle * square(angle));
  Pose pose = about(pivot, rotation_by(turn));
  pose.translation += shift + first * turn.cross(shift) + second * turn.cross(turn.cross(shift));
  return pose;
}

}  // namespace twinfleet::inline geometry
