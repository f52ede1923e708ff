#pragma once

#include <gp_Dir.hxx>
#include <gp_Pnt.hxx>

#include "geometry/vector.hpp"

// Inside cad/ only: between our vectors and OpenCASCADE's.
namespace twinfleet {

template <class Xyz>
[[nodiscard]] Vector3 to_vector(const Xyz& xyz) {
  return {xyz.X(), xyz.Y(), xyz.Z()};
}

[[nodiscard]] inline gp_Pnt to_point(const Vector3& v) { return {v.x(), v.y(), v.z()}; }
[[nodiscard]] inline gp_Dir to_direction(const Vector3& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace twinfleet
