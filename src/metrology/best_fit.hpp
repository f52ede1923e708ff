#pragma once

#include "metrology/datums.hpp"

namespace twinfleet::inline metrology {

/// A point and the nominal surface that it belongs to.
struct PointOnSurface {
  Vector3 point;
  Surface surface;
  double weight = 1;
};

/// Moves `start`, within `freedom`, to where the points best fit their surfaces. Tukey's weights keep a face
/// that is far off from dragging the others. Motions that the surfaces leave open are not made.
[[nodiscard]] Pose best_fit(std::span<const PointOnSurface> points, Pose start, const Freedom& freedom,
                            const TwistFrame& frame, double noise);

}  // namespace twinfleet::inline metrology
