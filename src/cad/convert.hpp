#pragma once

#include <gp_Dir.hxx>
#include <gp_Pnt.hxx>
#include <gp_Trsf.hxx>

#include "geometry/pose.hpp"

// Inside cad/ only: between our vectors and OpenCASCADE's.
namespace twinfleet::inline cad {

constexpr double same_point = 1e-6;   ///< mm. Points closer than this differ only by a file's rounding.
constexpr double chord_share = 2e-4;  ///< Of a solid's diagonal: how far its tessellation may leave it.

template <class Xyz>
[[nodiscard]] Vector3 to_vector(const Xyz& xyz) {
  return {xyz.X(), xyz.Y(), xyz.Z()};
}

[[nodiscard]] inline Pose to_pose(const gp_Trsf& motion) {
  Pose pose;
  for (int r = 0; r < 3; ++r) {
    for (int c = 0; c < 3; ++c) pose.rotation(r, c) = motion.Value(r + 1, c + 1);
    pose.translation[r] = motion.Value(r + 1, 4);
  }
  return pose;
}

/// A point of a surface, and its derivatives by the two parameters.
struct SurfaceDerivatives {
  gp_Pnt point;
  gp_Vec du;
  gp_Vec dv;

  template <class Adaptor>
  SurfaceDerivatives(const Adaptor& surface, double u, double v) {
    surface.D1(u, v, point, du, dv);
  }
};

[[nodiscard]] inline gp_Pnt to_point(const Vector3& v) { return {v.x(), v.y(), v.z()}; }
[[nodiscard]] inline gp_Dir to_direction(const Vector3& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace twinfleet::inline cad
