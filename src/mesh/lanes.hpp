#pragma once

#include "geometry/vector.hpp"

namespace twinfleet::inline mesh {

/// Four floats in one register, for loops over the neighbours of one point. Eigen builds its own four-vectors
/// through memory, which costs more than the arithmetic here.
using Lanes = float __attribute__((vector_size(16)));
using IntegerLanes = int __attribute__((vector_size(16)));

[[nodiscard]] inline Lanes to_lanes(const Vector3f& v, float last = 0) {
  return Lanes{v.x(), v.y(), v.z(), last};
}

[[nodiscard]] inline Vector3f first_three(Lanes lanes) { return {lanes[0], lanes[1], lanes[2]}; }

}  // namespace twinfleet::inline mesh
