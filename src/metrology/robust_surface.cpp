#include "metrology/robust_surface.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline metrology {
namespace {

struct SurfacePrior {
  Surface nominal;
  SurfaceStep weights;
};

SurfacePrior prior_for(const Surface& nominal, double reach) {
  constexpr double tilt = 0.1;
  const auto size = [&](double radius) { return std::clamp(0.1 * std::abs(radius), 0.01 * reach, reach); };
  const SurfaceStep sigmas{reach, reach, reach, tilt, tilt, size(nominal.radius), size(nominal.radius2),
                           tilt};
  return {nominal, parameters_of(nominal.type).cwiseQuotient(sigmas.cwiseAbs2())};
}

SurfaceStep step_from_nominal(const Surface& surface, const Surface& nominal) {
  const Matrix3 frame = frame_about(surface.axis);
  const Vector3 shift = frame * (surface.point - nominal.point);
  const Vector3 tilt = -(frame * nominal.axis);
  return {shift.x(),
          shift.y(),
          shift.z(),
          tilt.x(),
          tilt.y(),
          surface.radius - nominal.radius,
          surface.radius2 - nominal.radius2,
          surface.angle - nominal.angle};
}

double robust_scale(std::span<const Vector3> points, const Surface& surface) {
  std::vector<double> sizes;
  sizes.reserve(points.size());
  for (const Vector3& point : points) sizes.push_back(std::abs(signed_distance(surface, point)));
  return sigma_per_mad * median(std::move(sizes));
}

/// Reweights with Tukey's biweight, whose scale shrinks as the fit closes in.
RobustSurface reweight(std::span<const Vector3> points, const SurfacePrior& prior, Surface surface,
                       double noise) {
  double sigma = std::max(noise, robust_scale(points, surface));
  for (int iteration = 0; iteration < 20; ++iteration) {
    const SurfaceLinearisation linearisation(surface);
    NormalEquations<parameter::count> equations;
    for (const Vector3& point : points) {
      SurfaceStep jacobian;
      const double distance = linearisation(point, jacobian);
      const double room = 1 - square(distance / (4 * sigma));
      if (room > 0) equations.add(jacobian, distance, square(room / sigma));
    }
    equations.hessian.diagonal() += prior.weights;
    equations.gradient += prior.weights.cwiseProduct(step_from_nominal(surface, prior.nominal));
    const SurfaceStep step = equations.damped_step(1e-9);
    if (!step.allFinite()) break;
    surface = stepped(surface, step);
    const double before = std::exchange(sigma, std::max(noise, robust_scale(points, surface)));
    const double moved_in_sigmas =
        std::sqrt(-step.dot(equations.gradient) / static_cast<double>(points.size()));
    if (moved_in_sigmas < 0.05 && sigma > 0.95 * before) break;
  }
  return {surface, sigma};
}

}  // namespace

RobustSurface robust_surface(std::span<const Vector3> points, const Surface& nominal, const Surface& start,
                             double noise, double reach) {
  const SurfacePrior prior = prior_for(nominal, reach);
  RobustSurface best = reweight(points, prior, start, noise);
  if (best.sigma < 2 * noise || points.size() < 40) return best;

  // The points may be two surfaces mixed. Start again from parts of them: by place, and by height.
  const std::vector<Vector3> by_place = thin_out(points, 300);
  std::vector<Vector3> by_height = by_place;
  std::ranges::stable_sort(by_height, {},
                           [&](const Vector3& point) { return signed_distance(nominal, point); });
  constexpr std::size_t parts = 3;
  const std::size_t part = by_place.size() / parts;
  for (const std::span<const Vector3> order : {std::span(by_place), std::span<const Vector3>(by_height)}) {
    for (std::size_t k = 0; k < parts; ++k) {
      const Surface seed = reweight(order.subspan(k * part, part), prior, nominal, noise).surface;
      const RobustSurface tried = reweight(by_place, prior, seed, noise);
      if (tried.sigma < 0.5 * best.sigma) best = reweight(points, prior, tried.surface, noise);
    }
  }
  return best;
}

}  // namespace twinfleet::inline metrology
