#pragma once

#include "geometry/gauss_newton.hpp"
#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {

constexpr double kernel_decay = 0.65;  ///< For each iteration: slow enough for the pose to follow.

/// mm: the residual at which a point costs half as much as one with no match.
[[nodiscard]] inline double residual_scale(const Nominal& nominal, const SurfaceSample& sample) {
  constexpr double usual_deviation = 0.005;  // Of the part's size.
  return std::max(usual_deviation * nominal.part.size, 2 * sample.noise);
}

/// From 0, when every point lies on the nominal, to 1.
[[nodiscard]] double pose_cost(const Nominal& nominal, std::span<const OrientedPoint> points,
                               const Pose& cad_from_scan, double scale);

/// The weight of a residual of `ratio` times the kernel's scale.
[[nodiscard]] constexpr double geman_mcclure(double ratio) { return 1 / square(1 + square(ratio)); }

struct IcpOptions {
  std::size_t points;
  int iterations;
  double first_scale;     ///< mm. The robust kernel narrows from this
  double last_scale = 0;  ///< to this, or to twice residual_scale() if that is more.
};

/// Robust point-to-plane ICP between points whose normals agree. It runs for hundreds of candidate poses, so
/// it matches through the nominal's voxel field. `fit_to_bodies` is for meshes that have no such field.
[[nodiscard]] Pose icp(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan,
                       const IcpOptions& options);

/// The last steps, with a kernel of this width. A point that matches poorly is paired with the exact nearest
/// point, whatever its normal: on a rim too thin to have normals, nothing else holds the part in its own
/// plane.
[[nodiscard]] Pose finish_icp(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan,
                              double scale, double usual_limit);

/// The two poses that lie `distance` either way along the motion that the nominal resists least.
[[nodiscard]] std::array<Pose, 2> slide_weakest(const Nominal& nominal, const SurfaceSample& sample,
                                                const Pose& cad_from_scan, double distance);

}  // namespace twinfleet::inline scan
