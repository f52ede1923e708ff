#pragma once

#include "core/random.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline scan {

/// What a plant's scanner adds to a part's surface, and takes from it.
struct Sight {
  int views = 0;      ///< From above; with none, all is seen.
  double ripple = 0;  ///< mm, RMS, of a smooth error.
  double spikes = 0;  ///< The share of the points that stand up to 2 mm off.
  bool table = false;
  bool clamp = false;

  [[nodiscard]] bool is_perfect() const {
    return views == 0 && ripple == 0 && spikes == 0 && !table && !clamp;
  }
};

// In place of a face.
constexpr std::uint32_t on_clutter = no_index - 1;
constexpr std::uint32_t on_spike = no_index - 2;

struct SeenSurface {
  std::vector<Vector3> points;
  std::vector<Vector3> normals;  ///< Only until `add_sight`.
  std::vector<Triangle> triangles;
  std::vector<std::uint32_t> faces;  ///< Of each point.
};

/// Turns the noisy scan of a whole part into what these views show. Up is drawn at random.
void add_sight(const Sight& sight, double noise, Random& random, SeenSurface& surface);

}  // namespace twinfleet::inline scan
