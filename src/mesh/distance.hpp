#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline mesh {

struct SurfaceDistance {
  double max = 0;        ///< Reached at some point.
  double max_bound = 0;  ///< Proved to be passed at none.
  double mean = 0;       ///< By area.
  double rms = 0;
};

struct TwoSidedDistance {
  SurfaceDistance forth;  ///< From the points of the first surface to the second.
  SurfaceDistance back;

  /// The two ways count alike.
  [[nodiscard]] SurfaceDistance both() const;
};

/// Both need an area, and finite points. `samples` are for the mean and the RMS, each way.
[[nodiscard]] TwoSidedDistance distance_between(const PlacedTriangles& a, const PlacedTriangles& b,
                                                std::size_t samples);

[[nodiscard]] double area_of(const PlacedTriangles& surface);

}  // namespace twinfleet::inline mesh
