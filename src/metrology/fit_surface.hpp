#pragma once

#include <span>
#include <vector>

#include "geometry/gauss_newton.hpp"
#include "model/measured_face.hpp"

namespace twinfleet::inline metrology {

using SurfaceSolution = Solution<Surface, parameter::count>;

/// The primitive nearest to `start` that minimises the squared orthogonal distances.
[[nodiscard]] SurfaceSolution least_squares_surface(std::span<const Vector3> points, const Surface& start,
                                                    const SolverOptions& options = {});

[[nodiscard]] std::vector<double> residuals_from(const Surface& surface, std::span<const Vector3> points);

[[nodiscard]] std::vector<Vector3> only_kept(std::span<const Vector3> points,
                                             std::span<const std::uint8_t> kept);

struct SurfaceFitOptions {
  bool reject_outliers = true;
  double noise = 0;  ///< mm. If known, the floor of the scatter that uncertainties are worked from.
  SolverOptions solver{};
  double farthest = HUGE_VAL;       ///< mm. A point farther off is an outlier, however many lie between.
  std::span<const double> areas{};  ///< That the points stand for; none if those are alike.
};

struct SurfaceFit {
  FaceStatus status = FaceStatus::too_few_points;
  std::optional<SurfaceEstimate> estimate{};  ///< Anchored near the points' centroid.
  std::vector<std::uint8_t> kept{};           ///< For each point.
  double sigma = unknown;                     ///< The scatter behind the covariance, mm.
};

/// Fits a primitive of the type of `start`, which must be close to it, by orthogonal least squares.
/// The covariance allows for residuals that are alike among neighbours, if neighbours are close in order.
[[nodiscard]] SurfaceFit fit_surface(std::span<const Vector3> points, const Surface& start,
                                     const SurfaceFitOptions& options = {});

/// By how much the variance of a mean exceeds what independent values would give: at least 1.
[[nodiscard]] double correlation_factor(std::span<const double> residuals);

}  // namespace twinfleet::inline metrology
