#pragma once

#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet::inline metrology {

/// By how much the variance of a scanner's noise, averaged over one, two and four spacings, exceeds that of
/// independent points. Software that smooths its meshes makes neighbouring points alike.
using NoiseTexture = std::array<double, 3>;

/// A scan's points on one surface, in the CAD frame.
struct FacePoints {
  std::vector<Vector3> points{};
  std::vector<double> heights{};  ///< mm out of the material from its element; if freeform, the design.
  double spacing = 0;             ///< The root of the area of each, mm.
  double noise = 0;               ///< Of the whole scan, for a face with too few points to tell its own.
  NoiseTexture texture{1, 1, 1};
  double least_noise = 0;  ///< Points between the vertices of a mesh repeat their noise, and show none.
  double line_pitch = 0;   ///< mm, if the points lie in lines.
};

}  // namespace twinfleet::inline metrology
