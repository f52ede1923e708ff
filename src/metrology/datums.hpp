#pragma once

#include <span>
#include <vector>

#include "geometry/gauss_newton.hpp"
#include "geometry/surface.hpp"

namespace twinfleet {

/// The motions that a frame still allows: orthonormal twists, as columns.
using Freedom = SmallMatrix;

[[nodiscard]] inline Freedom full_freedom() { return Freedom::Identity(6, 6); }

/// The least-squares twist among those that are allowed.
[[nodiscard]] Twist step_within(const Freedom& freedom, const NormalEquations<6>& equations);

/// A plane, the axis of a cylinder or a cone, or the centre of a sphere.
[[nodiscard]] bool can_be_datum(SurfaceType type);

/// What remains of `freedom` once this nominal surface is the next datum.
[[nodiscard]] Freedom freedom_after(const Freedom& freedom, const Surface& nominal, const TwistFrame& frame);

struct DatumFeature {
  Surface nominal;
  std::vector<Vector3> points;  ///< Roughly aligned already, and free of outliers.
};

struct DatumAlignment {
  Pose cad_from_points;
  Freedom freedom;  ///< What the datums leave open.
};

/// Aligns in ISO 5459's order of precedence. Each datum is the least-squares element of its points, held at
/// its nominal orientation to those before it and free in location and size; it then takes up only the
/// motions that those leave.
[[nodiscard]] DatumAlignment align_on_datums(std::span<const DatumFeature> datums, const TwistFrame& frame);

}  // namespace twinfleet
