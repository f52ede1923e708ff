#pragma once

#include "core/random.hpp"
#include "geometry/pose.hpp"

namespace twinfleet::inline geometry {

/// Any orientation, and a position within `distance` of the origin on each axis.
[[nodiscard]] inline Pose random_pose(Random& random, double distance) {
  Eigen::Quaterniond turn;
  for (double& component : turn.coeffs()) component = random.normal();
  Pose pose{turn.normalized().toRotationMatrix()};
  for (double& component : pose.translation) component = random.uniform(-distance, distance);
  return pose;
}

}  // namespace twinfleet::inline geometry
