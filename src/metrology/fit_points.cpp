#include "metrology/fit_points.hpp"

#include <algorithm>
#include <numeric>

#include "core/random.hpp"
#include "metrology/first_guess.hpp"
#include "metrology/outliers.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t search_points = 600;
constexpr SolverOptions exact_solver{.iterations = 2000, .tolerance = 1e-22};
constexpr SolverOptions rough_solver{.iterations = 100, .tolerance = 1e-9};

std::vector<Vector3> random_subset(std::span<const Vector3> points, std::size_t count, Random& random) {
  if (points.size() <= count) return {points.begin(), points.end()};
  std::vector<Vector3> subset;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t begin = k * points.size() / count;
    subset.push_back(points[begin + random.below((k + 1) * points.size() / count - begin)]);
  }
  return subset;
}

/// The points nearest to a surface, and the sum of their squared distances.
std::pair<std::vector<Vector3>, double> nearest_points(std::span<const Vector3> points,
                                                       const Surface& surface, std::size_t count) {
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double squared = square(signed_distance(surface, points[i]));
    order.emplace_back(std::isfinite(squared) ? squared : HUGE_VAL, i);
  }
  std::ranges::sort(order);
  std::pair<std::vector<Vector3>, double> nearest;
  for (std::size_t k = 0; k < count; ++k) {
    nearest.first.push_back(points[order[k].second]);
    nearest.second += order[k].first;
  }
  return nearest;
}

struct RankedSurface {
  Surface surface;
  double cost = HUGE_VAL;
};

/// The best fit to the nearest `count` points: least trimmed squares, by concentration steps.
RankedSurface concentrate(std::span<const Vector3> points, Surface surface, std::size_t count) {
  auto nearest = nearest_points(points, surface, count);
  for (int step = 0; step < 20; ++step) {
    surface = least_squares_surface(nearest.first, surface, rough_solver).state;
    const double before = nearest.second;
    nearest = nearest_points(points, surface, count);
    if (!(nearest.second < 0.99 * before)) break;
  }
  return {surface, nearest.second};
}

/// The least-squares surface of a sample or, where outliers have spoilt that one, a trimmed fit.
std::optional<Surface> find_start(SurfaceType type, std::span<const Vector3> points, bool reject_outliers) {
  Random random(1);
  const std::vector<Vector3> sample = random_subset(points, search_points, random);
  RankedSurface plain;
  for (const Surface& guess : first_guesses(type, sample)) {
    const SurfaceSolution solution = least_squares_surface(sample, guess, rough_solver);
    if (solution.equations.cost < plain.cost) plain = {solution.state, solution.equations.cost};
  }
  if (plain.cost == HUGE_VAL) return std::nullopt;
  const auto unknowns = static_cast<std::size_t>(parameter_count(type));
  if (!reject_outliers || sample.size() < 4 * unknowns) return plain.surface;

  const std::size_t majority = (sample.size() + unknowns + 1) / 2;
  RankedSurface trimmed = concentrate(sample, plain.surface, majority);
  const bool cheap = type == SurfaceType::plane || type == SurfaceType::sphere;
  for (int trial = 0; trial < (cheap ? 100 : 60); ++trial) {
    for (const Surface& guess :
         first_guesses(type, random_subset(sample, unknowns + (cheap ? 0 : 3), random))) {
      if (nearest_points(sample, guess, majority).second > 4 * trimmed.cost) continue;
      const RankedSurface tried = concentrate(sample, guess, majority);
      if (tried.cost < trimmed.cost) trimmed = tried;
    }
  }
  // Half of any surface with form error fits more closely than the whole; only a far closer fit shows that
  // the rest is something else.
  const bool spoilt = 25 * trimmed.cost < nearest_points(sample, plain.surface, majority).second;
  return spoilt ? trimmed.surface : plain.surface;
}

Vector3 mostly_positive(const Vector3& direction) {
  Eigen::Index largest = 0;
  direction.cwiseAbs().maxCoeff(&largest);
  return direction[largest] < 0 ? Vector3(-direction) : direction;
}

/// Withdraws a radius that the points leave uncertain by a tenth of itself: they are as good as flat.
SurfaceFit require_curvature(SurfaceFit fit) {
  if (!fit.estimate) return fit;
  const Surface& surface = fit.estimate->surface;
  const SurfaceStep sigmas = fit.estimate->covariance.diagonal().cwiseSqrt();
  if (sigmas[parameter::radius] > 0.1 * std::abs(surface.radius) ||
      sigmas[parameter::radius2] > 0.1 * surface.radius2) {
    fit.status = FaceStatus::short_arc;
    fit.estimate.reset();
  }
  return fit;
}

std::vector<Vector3> only_kept(std::span<const Vector3> points, std::span<const std::uint8_t> kept) {
  std::vector<Vector3> chosen;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (kept[i] != 0) chosen.push_back(points[i]);
  }
  return chosen;
}

/// Fits a curve and drops its outliers, by turns, until they stay the same.
template <class FitCurve>
SurfaceFit fit_curve(std::span<const Vector3> points, bool reject_outliers, const FitCurve& fit_once) {
  std::vector<std::uint8_t> kept(points.size(), 1);
  SurfaceFit fit = fit_once(points);
  for (int round = 0; round < 10 && reject_outliers && points.size() >= 12 && fit.estimate; ++round) {
    const Surface& curve = fit.estimate->surface;
    const std::vector<double> residuals = residuals_from(curve, points);
    const ResidualRange range = inlier_range(residuals, 1e-7 * (points.front() - curve.point).norm());
    std::vector<std::uint8_t> now;
    for (const double residual : residuals) now.push_back(range.holds(residual) ? 1 : 0);
    if (now == kept) break;
    kept = now;
    fit = fit_once(only_kept(points, kept));
  }
  fit.kept = kept;
  return fit;
}

SurfaceFit fit_circle_once(std::span<const Vector3> points) {
  if (points.size() < 3) return {};
  const PrincipalAxes shape = principal_axes(points);
  if (!(shape.variances[1] > 1e-14 * shape.variances[2])) return {.status = FaceStatus::undetermined};
  // In the plane of the points, the circle is the section of an algebraic sphere.
  const Surface plane{
      .type = SurfaceType::plane, .point = shape.centre, .axis = mostly_positive(shape.axes.col(0))};
  const Matrix3 frame = frame_about(plane.axis);
  NormalEquations<3> algebraic;
  for (const Vector3& p : points) {
    const Vector2 flat = (frame * (p - shape.centre)).head<2>();
    algebraic.add({2 * flat.x(), 2 * flat.y(), 1}, -flat.squaredNorm());
  }
  const Vector3 x = algebraic.damped_step(0);
  const Surface start{.type = SurfaceType::cylinder,
                      .point = shape.centre + frame.transpose() * Vector3(x[0], x[1], 0),
                      .axis = plane.axis,
                      .radius = std::sqrt(x[2] + x.head<2>().squaredNorm())};

  // The distance to a circle has two parts: from its cylinder, and from its plane.
  const auto linearise = [&](const Surface& circle) {
    const SurfaceLinearisation radial(circle);
    const SurfaceLinearisation axial(
        {.type = SurfaceType::plane, .point = circle.point, .axis = circle.axis});
    NormalEquations<parameter::count> equations;
    for (const Vector3& p : points) {
      for (const SurfaceLinearisation* part : {&radial, &axial}) {
        SurfaceStep jacobian;
        const double distance = (*part)(p, jacobian);
        equations.add(jacobian, distance);
      }
    }
    return equations;
  };
  const SurfaceSolution solution = gauss_newton<parameter::count>(start, linearise, stepped, exact_solver);
  if (!solution.converged) return {.status = FaceStatus::undetermined};
  const auto count = static_cast<double>(points.size());
  const double sigma = points.size() > 3 ? std::sqrt(solution.equations.cost / (count - 3)) : unknown;
  const auto [lowest, highest] = std::ranges::minmax(residuals_from(solution.state, points));
  const SurfaceEstimate estimate{
      solution.state, square(sigma) * SurfaceCovariance(pseudo_inverse(solution.equations.hessian, 1e-18)),
      std::sqrt(solution.equations.cost / count), highest - lowest};
  return {.status = FaceStatus::measured, .estimate = estimate, .sigma = sigma};
}

SurfaceFit fit_line_once(std::span<const Vector3> points) {
  if (points.size() < 2) return {};
  const PrincipalAxes shape = principal_axes(points);
  if (!(shape.variances[2] > 2 * shape.variances[1])) return {.status = FaceStatus::undetermined};
  SurfaceEstimate line{.surface = {.type = SurfaceType::cylinder,
                                   .point = shape.centre,
                                   .axis = mostly_positive(shape.axes.col(2))}};
  const std::vector<double> distances = residuals_from(line.surface, points);
  const auto count = static_cast<double>(points.size());
  line.rms =
      std::sqrt(std::inner_product(distances.begin(), distances.end(), distances.begin(), 0.0) / count);
  line.form = 2 * std::ranges::max(distances);
  const double sigma = points.size() > 2 ? line.rms * std::sqrt(count / (count - 2)) : unknown;
  line.covariance.diagonal().segment<2>(parameter::shift_u).setConstant(square(sigma) / count);
  line.covariance.diagonal()
      .segment<2>(parameter::tilt_u)
      .setConstant(square(sigma) / count / shape.variances[2]);
  return {.status = FaceStatus::measured, .estimate = line, .sigma = sigma};
}

}  // namespace

SurfaceFit fit_points(SurfaceType type, std::span<const Vector3> points, bool reject_outliers) {
  if (std::ssize(points) < parameter_count(type)) return {};
  std::optional<Surface> start = find_start(type, points, reject_outliers);
  if (!start) return {.status = FaceStatus::undetermined};
  if (type != SurfaceType::cone) start->axis = mostly_positive(start->axis);
  return require_curvature(
      fit_surface(points, *start, {.reject_outliers = reject_outliers, .solver = exact_solver}));
}

SurfaceFit fit_circle(std::span<const Vector3> points, bool reject_outliers) {
  return require_curvature(fit_curve(points, reject_outliers, fit_circle_once));
}

SurfaceFit fit_line(std::span<const Vector3> points, bool reject_outliers) {
  return fit_curve(points, reject_outliers, fit_line_once);
}

}  // namespace twinfleet
