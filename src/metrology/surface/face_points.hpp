#pragma once

#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet {

/// A scan's points on one surface, in the CAD frame.
struct FacePoints {
  std::vector<Vector3> points{};
  std::vector<double> heights{};  ///< mm out of the material from its element; if freeform, the design.
  double spacing = 0;             ///< The root of the area of each, mm.
  double noise = 0;               ///< Of the whole scan, for a face with too few points to tell its own.
};

}  // namespace twinfleet
