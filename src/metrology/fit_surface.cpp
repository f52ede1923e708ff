#include "metrology/fit_surface.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "metrology/outliers.hpp"

namespace twinfleet::inline metrology {
namespace {

using SurfaceEquations = NormalEquations<parameter::count>;

/// Planes carry most of a scan's points, and have only three unknowns.
SurfaceEquations linearise_plane(std::span<const Vector3> points, const Surface& plane) {
  const Matrix3 frame = frame_about(plane.axis);
  const auto sum =
      ordered_sum<NormalEquations<3>>(points.size(), [&](NormalEquations<3>& total, std::size_t i) {
        const Vector3 arm = frame * (points[i] - plane.point);
        total.add({-1, arm.x(), arm.y()}, arm.z());
      });
  SurfaceEquations equations;
  equations.hessian.block<3, 3>(parameter::shift_axis, parameter::shift_axis) = sum.hessian;
  equations.gradient.segment<3>(parameter::shift_axis) = sum.gradient;
  equations.cost = sum.cost;
  return equations;
}

SurfaceEquations linearise_surface(std::span<const Vector3> points, const Surface& surface) {
  if (surface.type == SurfaceType::plane) return linearise_plane(points, surface);
  const SurfaceLinearisation linearisation(surface);
  return ordered_sum<SurfaceEquations>(points.size(), [&](SurfaceEquations& total, std::size_t i) {
    SurfaceStep jacobian;
    const double distance = linearisation(points[i], jacobian);
    total.add(jacobian, distance);
  });
}

/// The inverse of the normal matrix over the type's parameters; empty if the points leave one free.
std::optional<SurfaceCovariance> invert_hessian(const SurfaceCovariance& hessian, SurfaceType type) {
  const SurfaceStep used = parameters_of(type);
  SurfaceStep scale = SurfaceStep::Zero();
  for (int k = 0; k < parameter::count; ++k) {
    if (used[k] == 0) continue;
    if (!(hessian(k, k) > 0)) return std::nullopt;
    scale[k] = 1 / std::sqrt(hessian(k, k));
  }
  SurfaceCovariance scaled = scale.asDiagonal() * hessian * scale.asDiagonal();
  scaled.diagonal().setOnes();
  constexpr double singular = 1e-14;
  if (!(eigensystem(scaled).values[0] > singular)) return std::nullopt;
  return scale.asDiagonal() * SurfaceCovariance(pseudo_inverse(scaled, 0)) * scale.asDiagonal();
}

/// One cone has two descriptions; ours widens along the axis.
Surface widening(Surface surface) {
  if (surface.angle < 0) {
    surface.angle = -surface.angle;
    surface.axis = -surface.axis;
  }
  return surface;
}

bool is_real_surface(const Surface& surface) {
  if (surface.type == SurfaceType::torus) return surface.radius2 > 0 && surface.radius > 0;
  return surface.type == SurfaceType::cone ? surface.angle < 90 * degree : surface.radius >= 0;
}

/// Marks the points to keep. Returns whether that changed enough to fit again.
bool select_inliers(std::span<const Vector3> points, const Surface& surface, double floor, double farthest,
                    std::vector<std::uint8_t>& kept, std::vector<Vector3>& inliers) {
  const std::vector<double> residuals = residuals_from(surface, points);
  const ResidualRange range = inlier_range(residuals, floor);
  std::vector<std::uint8_t> now(points.size());
  std::size_t changed = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    now[i] = range.holds(residuals[i]) && std::abs(residuals[i]) <= farthest ? 1 : 0;
    changed += now[i] != kept[i] ? 1 : 0;
  }
  if (!inliers.empty() && changed <= points.size() / 1000) return false;
  kept = std::move(now);
  inliers = only_kept(points, kept);
  return true;
}

/// Least squares over the surface, which is what the standards mean, and not over its points. Returns the
/// factor by which such weights raise the variance.
double weigh_by_area(std::span<const Vector3> points, std::span<const std::uint8_t> kept,
                     const SurfaceFitOptions& options, Surface& surface) {
  const auto linearise = [&](const Surface& tried) {
    const SurfaceLinearisation linearisation(tried);
    return ordered_sum<SurfaceEquations>(points.size(), [&](SurfaceEquations& total, std::size_t i) {
      if (kept[i] == 0) return;
      SurfaceStep jacobian;
      const double distance = linearisation(points[i], jacobian);
      total.add(jacobian, distance, options.areas[i]);
    });
  };
  const auto apply = [](const Surface& from, const SurfaceStep& step) {
    return widening(stepped(from, step));
  };
  surface = gauss_newton<parameter::count>(surface, linearise, apply, options.solver).state;
  Moments areas;
  for (const double area : options.areas) areas.add(area);
  return 1 + square(areas.sigma() / areas.mean);
}

}  // namespace

SurfaceSolution least_squares_surface(std::span<const Vector3> points, const Surface& start,
                                      const SolverOptions& options) {
  const auto linearise = [&](const Surface& surface) { return linearise_surface(points, surface); };
  const auto apply = [](const Surface& surface, const SurfaceStep& step) {
    return widening(stepped(surface, step));
  };
  return gauss_newton<parameter::count>(start, linearise, apply, options);
}

std::vector<double> residuals_from(const Surface& surface, std::span<const Vector3> points) {
  std::vector<double> residuals(points.size());
  for_each_index(points.size(), point_block,
                 [&](std::size_t i) { residuals[i] = signed_distance(surface, points[i]); });
  return residuals;
}

std::vector<Vector3> only_kept(std::span<const Vector3> points, std::span<const std::uint8_t> kept) {
  std::vector<Vector3> chosen;
  chosen.reserve(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (kept[i] != 0) chosen.push_back(points[i]);
  }
  return chosen;
}

double correlation_factor(std::span<const double> residuals) {
  const std::size_t patches = std::min<std::size_t>(32, residuals.size() / 8);
  if (patches < 8) return 1;
  const double mean =
      std::accumulate(residuals.begin(), residuals.end(), 0.0) / static_cast<double>(residuals.size());
  double of_patches = 0;
  double of_points = 0;
  for (std::size_t k = 0; k < patches; ++k) {
    double sum = 0;
    for (std::size_t i = k * residuals.size() / patches; i < (k + 1) * residuals.size() / patches; ++i) {
      sum += residuals[i] - mean;
      of_points += square(residuals[i] - mean);
    }
    of_patches += square(sum);
  }
  return of_points > 0 ? std::max(1.0, of_patches / of_points) : 1;
}

SurfaceFit fit_surface(std::span<const Vector3> points, const Surface& start,
                       const SurfaceFitOptions& options) {
  const auto unknowns = static_cast<std::size_t>(parameter_count(start.type));
  SurfaceFit fit;
  fit.kept.assign(points.size(), 1);
  if (points.size() < unknowns) return fit;
  const PrincipalAxes shape = principal_axes(thin_out(points, 2000));
  fit.status = FaceStatus::undetermined;
  if (!(shape.variances[1] > 1e-14 * shape.variances[2])) return fit;

  // Among few points, no residual can be told from form error.
  const bool reject = options.reject_outliers && points.size() >= 4 * unknowns;
  const double floor = std::max(3.5 * options.noise, 1e-7 * std::sqrt(shape.variances[2]));
  SurfaceSolution solution{anchored_near(start, shape.centre), {}};
  std::vector<Vector3> inliers;
  if (!reject) solution = least_squares_surface(points, solution.state, options.solver);
  for (int round = 0; reject && round < 10 &&
                      select_inliers(points, solution.state, floor, options.farthest, fit.kept, inliers);
       ++round) {
    solution = least_squares_surface(inliers, solution.state, options.solver);
  }
  const std::span<const Vector3> used = reject ? inliers : points;
  if (used.size() < unknowns) return fit;
  const std::optional<SurfaceCovariance> inverse = invert_hessian(solution.equations.hessian, start.type);
  if (!solution.converged || !inverse || !is_real_surface(solution.state)) return fit;

  const double unevenness =
      options.areas.empty() ? 1 : weigh_by_area(points, fit.kept, options, solution.state);
  const std::vector<double> residuals = residuals_from(solution.state, used);
  const auto [lowest, highest] = std::ranges::minmax(residuals);
  const double cost = solution.equations.cost;
  if (used.size() > unknowns) {
    fit.sigma = std::max(options.noise, std::sqrt(cost / static_cast<double>(used.size() - unknowns)));
  }
  // Points strung along a line leave a surface free to turn about it, whatever the normal matrix makes of
  // their noise.
  if (principal_axes(thin_out(used, 2000)).variances[1] < 9 * cost / static_cast<double>(used.size())) {
    return fit;
  }
  const Vector3 centroid =
      std::accumulate(used.begin(), used.end(), Vector3::Zero().eval()) / static_cast<double>(used.size());
  fit.status = FaceStatus::measured;
  fit.estimate = {.surface = anchored_near(solution.state, centroid),
                  .covariance = square(fit.sigma) * unevenness * correlation_factor(residuals) *
                                covariance_near(solution.state, *inverse, centroid),
                  .rms = std::sqrt(cost / static_cast<double>(used.size())),
                  .form = highest - lowest};
  return fit;
}

}  // namespace twinfleet::inline metrology
