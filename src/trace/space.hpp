#pragma once

#include <array>

#include "geometry/pose.hpp"
#include "trace/real.hpp"

// Vectors and rigid motions of Reals.
namespace twinfleet::inline trace {

struct Vec {
  Real x;
  Real y;
  Real z;

  Vec() = default;
  Vec(const Real& first, const Real& second, const Real& third) : x(first), y(second), z(third) {}
  Vec(const Vector3& known)
      : x(known.x()), y(known.y()), z(known.z()) {}  // NOLINT(google-explicit-constructor)

  /// Only of a known one.
  [[nodiscard]] Vector3 value() const { return {x.value(), y.value(), z.value()}; }
  [[nodiscard]] Reals parts() const { return {x, y, z}; }
};

[[nodiscard]] inline Vec operator+(const Vec& a, const Vec& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
[[nodiscard]] inline Vec operator-(const Vec& a, const Vec& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
[[nodiscard]] inline Vec operator-(const Vec& a) { return {-a.x, -a.y, -a.z}; }
[[nodiscard]] inline Vec operator*(const Real& k, const Vec& a) { return {k * a.x, k * a.y, k * a.z}; }
[[nodiscard]] inline Real dot(const Vec& a, const Vec& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
[[nodiscard]] inline Vec cross(const Vec& a, const Vec& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
[[nodiscard]] inline Real length_of(const Vec& a) { return norm_of(a.parts()); }
/// Zero stays zero.
[[nodiscard]] inline Vec unit(const Vec& a) { return 1 / greater(length_of(a), 1e-150) * a; }
/// The part of `a` across a unit direction.
[[nodiscard]] inline Vec across(const Vec& a, const Vec& direction) {
  return a - dot(a, direction) * direction;
}
[[nodiscard]] inline Vec if_less(const Real& a, const Real& b, const Vec& then, const Vec& otherwise) {
  return {if_less(a, b, then.x, otherwise.x), if_less(a, b, then.y, otherwise.y),
          if_less(a, b, then.z, otherwise.z)};
}

/// A rigid motion, by where it takes the axes and the origin.
struct Motion {
  std::array<Vec, 3> axes{Vec{1, 0, 0}, Vec{0, 1, 0}, Vec{0, 0, 1}};
  Vec origin{};

  [[nodiscard]] Vec turn(const Vec& v) const { return v.x * axes[0] + v.y * axes[1] + v.z * axes[2]; }
  [[nodiscard]] Vec turn_back(const Vec& v) const {
    return {dot(axes[0], v), dot(axes[1], v), dot(axes[2], v)};
  }
  [[nodiscard]] Vec operator*(const Vec& point) const { return turn(point) + origin; }
  [[nodiscard]] Motion operator*(const Motion& first) const {
    return {{turn(first.axes[0]), turn(first.axes[1]), turn(first.axes[2])}, *this * first.origin};
  }
  [[nodiscard]] Motion inverse() const {
    return {{turn_back({1, 0, 0}), turn_back({0, 1, 0}), turn_back({0, 0, 1})}, -turn_back(origin)};
  }
};

[[nodiscard]] Motion motion_of(const Pose& pose);
/// Only of a known one.
[[nodiscard]] Pose pose_of(const Motion& motion);

/// The least rotation that takes one unit vector to another, which must not be its opposite.
[[nodiscard]] Motion least_turn(const Vec& from, const Vec& to);

/// The rotation about `turn` by an angle whose half has the tangent `|turn| / 2`.
[[nodiscard]] Motion cayley_turn(const Vec& turn);

}  // namespace twinfleet::inline trace
