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
  double least_firmness = 1e-5;  ///< Of the firmest motion: one that is resisted less is not made.
};

/// Robust point-to-plane ICP. Unlike the `icp` of one scan, it has neighbours' points to ignore: so its
/// weights end at the reach, and a motion that nothing resists is left out, not damped.
[[nodiscard]] Pose fit_to_bodies(std::span<const PointsOnBody> sets, Pose body_from_points,
                                 const Narrowing& narrowing);

[[nodiscard]] inline Pose fit_to_body(std::span<const SurfacePoint> points, const Body& body,
                                      const Pose& body_from_points, const Narrowing& narrowing) {
  const PointsOnBody set{points, &body};
  return fit_to_bodies({&set, 1}, body_from_points, narrowing);
}

}  // namespace twinfleet::inline structure
