#pragma once

#include "geometry/gauss_newton.hpp"
#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// The motion that best lays each of `from` on its partner in `to`.
[[nodiscard]] Pose pose_from_pairs(std::span<const Vector3> from, std::span<const Vector3> to);

/// Points, and the body that they should lie on. A point with no normal may lie on any side.
struct PointsOnBody {
  std::span<const SurfacePoint> points;
  const Body* body;
};

struct Narrowing {
  double first;  ///< mm: the reach of a point narrows from this
  double last;   ///< to this.
  int steps;
  double least_firmness =
      1e-5;  ///< A motion that is resisted by less than this share of the firmest is not made.
};

/// Robust point-to-plane ICP.
[[nodiscard]] Pose fit_to_bodies(std::span<const PointsOnBody> sets, Pose body_from_points,
                                 const Narrowing& narrowing);

[[nodiscard]] inline Pose fit_to_body(std::span<const SurfacePoint> points, const Body& body,
                                      const Pose& body_from_points, const Narrowing& narrowing) {
  const PointsOnBody set{points, &body};
  return fit_to_bodies({&set, 1}, body_from_points, narrowing);
}

}  // namespace twinfleet::inline structure
