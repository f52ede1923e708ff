#pragma once

#include "geometry/vector.hpp"

namespace twinfleet::inline geometry {

/// A rigid motion. Variables name both frames: `cad_from_scan`.
struct Pose {
  Matrix3 rotation = Matrix3::Identity();
  Vector3 translation = Vector3::Zero();

  [[nodiscard]] Vector3 operator*(const Vector3& point) const { return rotation * point + translation; }
  [[nodiscard]] Pose operator*(const Pose& first) const {
    return {rotation * first.rotation, *this * first.translation};
  }
  [[nodiscard]] Pose inverse() const { return {rotation.transpose(), -(rotation.transpose() * translation)}; }
};

/// The motion that applies `rotation` and leaves `pivot` where it is.
[[nodiscard]] inline Pose about(const Vector3& pivot, const Matrix3& rotation) {
  return {rotation, pivot - rotation * pivot};
}

/// A turn of `turn.norm()` radians about `turn`.
[[nodiscard]] Matrix3 rotation_by(const Vector3& turn);

/// A velocity of a rigid body: a turn (times a length, so that all six are millimetres), then a shift.
using Twist = VectorN<6>;

/// Where twists are taken: about `pivot`, with turns measured at the distance `lever`.
struct TwistFrame {
  Vector3 pivot;
  double lever;

  /// How the distance of `point` along `normal` changes with each component of a twist.
  [[nodiscard]] Twist jacobian(const Vector3& point, const Vector3& normal) const {
    Twist row;
    row << (point - pivot).cross(normal) / lever, normal;
    return row;
  }
  /// The screw motion that the twist makes in unit time.
  [[nodiscard]] Pose motion(const Twist& twist) const;
};

}  // namespace twinfleet::inline geometry
