#include "metrology/fit_points.hpp"

#include <algorithm>
#include <numeric>

#include "core/random.hpp"
#include "metrology/first_guess.hpp"
#include "metrology/outliers.hpp"

namespace twinfleet::inline metrology {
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
  for (int step = 0; step < 60; ++step) {
    surface = least_squares_surface(nearest.first, surface, rough_solver).state;
    const double before = nearest.second;
    nearest = nearest_points(points, surface, count);
    if (!(nearest.second < 0.998 * before)) break;
  }
  return {surface, nearest.second};
}

/// The scatter of the points that cluster about a surface, by clipping at 2.5 sigma from the nearest half
/// outwards.
double clipped_sigma(std::span<const Vector3> points, const Surface& surface) {
  std::vector<double> squares = residuals_from(surface, points);
  for (double& value : squares) value *= value;
  std::ranges::sort(squares);
  std::size_t count = squares.size() / 2;
  double sum = std::accumulate(squares.begin(), squares.begin() + static_cast<std::ptrdiff_t>(count), 0.0);
  while (count < squares.size() && squares[count] < 6.25 * sum / static_cast<double>(count)) {
    sum += squares[count++];
  }
  return std::sqrt(sum / static_cast<double>(count));
}

/// Whether a surface about quite another axis fits as well: the corners of a box lie on three cylinders.
bool is_ambiguous(std::span<const RankedSurface> minima, const RankedSurface& best,
                  std::span<const Vector3> points) {
  const auto spare = static_cast<double>(std::ssize(points) - parameter_count(best.surface.type));
  // About the 99% point of the ratio of two variances with this many degrees of freedom each.
  const double ratio = std::exp(8.3 / std::pow(std::max(spare, 1.0), 0.8));
  const double rounding = 1e-10 * principal_axes(points).variances.sum();
  return best.surface.type != SurfaceType::sphere &&
         std::ranges::any_of(minima, [&](const RankedSurface& other) {
           return other.cost < ratio * best.cost + rounding &&
                  std::abs(other.surface.axis.dot(best.surface.axis)) < 0.9;
         });
}

struct FitStart {
  Surface surface;
  double farthest = HUGE_VAL;
};

/// The least-squares surface of a sample or, where outliers have spoilt that one, a trimmed fit.
std::optional<FitStart> find_start(SurfaceType type, std::span<const Vector3> points, bool reject_outliers) {
  Random random(1);
  const std::vector<Vector3> sample = random_subset(points, search_points, random);
  // A few points make long, flat valleys, and are cheap to follow to their end.
  std::vector<RankedSurface> minima;
  for (const Surface& guess : first_guesses(type, sample)) {
    const SurfaceSolution solution =
        least_squares_surface(sample, guess, sample.size() < 30 ? exact_solver : rough_solver);
    if (std::isfinite(solution.equations.cost)) minima.push_back({solution.state, solution.equations.cost});
  }
  if (minima.empty()) return std::nullopt;
  const RankedSurface plain = *std::ranges::min_element(minima, {}, &RankedSurface::cost);
  const auto plain_start = [&]() -> std::optional<FitStart> {
    if (is_ambiguous(minima, plain, sample)) return std::nullopt;
    return FitStart{plain.surface};
  };
  const auto unknowns = static_cast<std::size_t>(parameter_count(type));
  if (!reject_outliers || sample.size() < 4 * unknowns) return plain_start();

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
  const double closer = nearest_points(sample, plain.surface, majority).second / trimmed.cost;
  // No form error is a fiftieth of the size: such points are a stand or a comet's tail, with no gap before
  // them.
  const bool gross =
      plain.cost > square(0.02) * principal_axes(sample).variances.sum() * static_cast<double>(sample.size());
  if (gross && closer > 3 && sample.size() >= 100) {
    return FitStart{trimmed.surface, std::max(4 * clipped_sigma(sample, trimmed.surface), 1e-6)};
  }
  return closer > 25 ? FitStart{trimmed.surface} : plain_start();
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
    now.reserve(residuals.size());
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
  std::optional<FitStart> start = find_start(type, points, reject_outliers);
  if (!start) return {.status = FaceStatus::undetermined};
  if (type != SurfaceType::cone) start->surface.axis = mostly_positive(start->surface.axis);
  const SurfaceFit fit =
      fit_surface(points, start->surface,
                  {.reject_outliers = reject_outliers, .solver = exact_solver, .farthest = start->farthest});
  // One flat ring lies on any number of spheres, cones and tori.
  if (fit.estimate && type != SurfaceType::plane && type != SurfaceType::cylinder &&
      principal_axes(only_kept(points, fit.kept)).variances[0] < square(2 * fit.estimate->rms)) {
    return {.status = FaceStatus::undetermined};
  }
  return require_curvature(fit);
}

SurfaceFit fit_circle(std::span<const Vector3> points, bool reject_outliers) {
  return require_curvature(fit_curve(points, reject_outliers, fit_circle_once));
}

SurfaceFit fit_line(std::span<const Vector3> points, bool reject_outliers) {
  return fit_curve(points, reject_outliers, fit_line_once);
}

}  // namespace twinfleet::inline metrology
