#include "trace/space.hpp"

namespace twinfleet::inline trace {
namespace {

/// I + a [w] + b [w]^2, where [w] is the cross product with w.
Motion rotation_from(const Vec& w, const Real& a, const Real& b) {
  const Vec s = a * w;
  const Vec t = b * w;
  const Real xx = t.x * w.x;
  const Real yy = t.y * w.y;
  const Real zz = t.z * w.z;
  const Real xy = t.x * w.y;
  const Real yz = t.y * w.z;
  const Real zx = t.z * w.x;
  return {{Vec{1 - (yy + zz), xy + s.z, zx - s.y}, Vec{xy - s.z, 1 - (zz + xx), yz + s.x},
           Vec{zx + s.y, yz - s.x, 1 - (xx + yy)}}};
}

}  // namespace

Motion motion_of(const Pose& pose) {
  const Matrix3& r = pose.rotation;
  return {{Vector3(r.col(0)), Vector3(r.col(1)), Vector3(r.col(2))}, pose.translation};
}

Pose pose_of(const Motion& motion) {
  Pose pose{Matrix3::Identity(), motion.origin.value()};
  for (int k = 0; k < 3; ++k) pose.rotation.col(k) = motion.axes.at(k).value();
  return pose;
}

Motion least_turn(const Vec& from, const Vec& to) {
  return rotation_from(cross(from, to), 1, 1 / (1 + dot(from, to)));
}

Motion cayley_turn(const Vec& turn) {
  const Real scale = 4 / (4 + dot(turn, turn));
  return rotation_from(turn, scale, 0.5 * scale);
}

}  // namespace twinfleet::inline trace
