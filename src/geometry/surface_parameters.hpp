#pragma once

#include "geometry/surface.hpp"

namespace twinfleet::inline geometry {

/// Small changes of a primitive, in `frame_about(surface.axis)` at `surface.point`. Each type uses some.
namespace parameter {
enum Index : int { shift_u, shift_v, shift_axis, tilt_u, tilt_v, radius, radius2, angle, count };
}

using SurfaceStep = VectorN<parameter::count>;
using SurfaceCovariance = MatrixN<parameter::count>;

/// 1 for each parameter that the type has, else 0.
[[nodiscard]] SurfaceStep parameters_of(SurfaceType type);
[[nodiscard]] int parameter_count(SurfaceType type);

[[nodiscard]] Surface stepped(Surface surface, const SurfaceStep& step);

/// A primitive made ready to give distances and their derivatives for many points.
class SurfaceLinearisation {
 public:
  explicit SurfaceLinearisation(const Surface& surface);

  /// The signed distance of `point`. `jacobian` receives its derivative by each parameter.
  double operator()(const Vector3& point, SurfaceStep& jacobian) const;

 private:
  Surface surface_;
  Matrix3 frame_;
  SurfaceStep used_;  ///< With the sign of the surface's sense.
  double cosine_;
  double sine_;
};

/// The covariance of the parameters once `surface` is anchored near `target`.
[[nodiscard]] SurfaceCovariance covariance_near(const Surface& surface, const SurfaceCovariance& covariance,
                                                const Vector3& target);

/// The covariance of the parameters once `surface` is moved by `pose`.
[[nodiscard]] SurfaceCovariance covariance_moved(const Surface& surface, const SurfaceCovariance& covariance,
                                                 const Pose& pose);

}  // namespace twinfleet::inline geometry
