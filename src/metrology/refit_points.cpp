#include "metrology/refit_points.hpp"

#include <numeric>

#include "core/random.hpp"
#include "metrology/datum_frame.hpp"
#include "metrology/fit_zone.hpp"

namespace twinfleet::inline metrology {
namespace {

/// A zone can have several minima, the more so the wider it is beside its element. So the search starts again
/// from surfaces that are off the least-squares one by up to a few times its form.
std::vector<Surface> starts_about(const SurfaceEstimate& estimate, const SurfaceStep& free,
                                  std::span<const Vector3> points) {
  const double lever = std::sqrt(principal_axes(points).variances[1]) + estimate.form;
  Random random(1);
  std::vector<Surface> starts{estimate.surface};
  for (std::size_t k = 0; k < std::min<std::size_t>(60, 200'000 / points.size()); ++k) {
    SurfaceStep step = SurfaceStep::Zero();
    const double size = estimate.form * random.uniform(0.1, 1.5);
    for (int p = 0; p <= parameter::tilt_v; ++p)
      step[p] = free[p] * random.normal() * (p < parameter::tilt_u ? size : size / lever);
    starts.push_back(stepped(estimate.surface, step));
  }
  return starts;
}

SurfaceFit restated(SurfaceFit fit, const std::optional<Envelope>& envelope,
                    std::span<const Vector3> points) {
  if (!envelope) return {.status = FaceStatus::short_arc, .kept = std::move(fit.kept)};
  const std::vector<double> residuals = residuals_from(envelope->surface, points);
  const double squares = std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.0);
  fit.estimate = {anchored_near(envelope->surface, principal_axes(points).centre),
                  SurfaceCovariance::Constant(unknown),
                  std::sqrt(squares / static_cast<double>(points.size())), envelope->form};
  return fit;
}

SurfaceFit refit_within(std::span<const Vector3> all, SurfaceFit fit, Association association,
                        const SurfaceStep& free) {
  if (!fit.estimate) return fit;
  const std::vector<Vector3> points = only_kept(all, fit.kept);
  const auto cost_of = [&](const Envelope& envelope) {
    if (association == Association::minimum_zone) return envelope.form;
    return association == Association::inscribed ? -envelope.surface.radius : envelope.surface.radius;
  };
  std::optional<Envelope> best;
  for (const Surface& start : starts_about(*fit.estimate, free, points)) {
    const std::optional<Envelope> tried = envelope_of(points, start, association, free);
    if (tried && (!best || cost_of(*tried) < cost_of(*best) - 1e-10)) best = tried;
    if (!best) break;
  }
  return restated(std::move(fit), best, points);
}

/// A probe wanders along a bore, and the tilt of its points' own plane is then chance. As on a measuring
/// machine, such a ring is read along the axis of the coordinates that it is all but as flat across.
Vector3 working_axis(const Vector3& fitted, std::span<const Vector3> points) {
  Eigen::Index nearest = 0;
  const bool near = fitted.cwiseAbs().maxCoeff(&nearest) > std::cos(0.01);
  Eigen::AlignedBox2d depths;
  for (const Vector3& point : points) depths.extend(Vector2(point[nearest], point.dot(fitted)));
  if (!near || depths.sizes().x() > 1.25 * depths.sizes().y()) return fitted;
  return std::copysign(1.0, fitted[nearest]) * Vector3::Unit(nearest);
}

}  // namespace

SurfaceFit refit_surface(std::span<const Vector3> points, SurfaceFit fit, Association association) {
  const SurfaceStep free = parameters_of(fit.estimate ? fit.estimate->surface.type : SurfaceType::freeform);
  return refit_within(points, std::move(fit), association, free);
}

SurfaceFit refit_circle(std::span<const Vector3> points, SurfaceFit fit, Association association) {
  SurfaceStep free = parameters_of(SurfaceType::cylinder);
  free.segment<2>(parameter::tilt_u).setZero();
  if (fit.estimate)
    fit.estimate->surface.axis = working_axis(fit.estimate->surface.axis, only_kept(points, fit.kept));
  return refit_within(points, std::move(fit), association, free);
}

SurfaceFit refit_line(std::span<const Vector3> points, SurfaceFit fit) {
  if (!fit.estimate) return fit;
  const std::vector<Vector3> kept = only_kept(points, fit.kept);
  const Surface line = fit.estimate->surface;
  const ZoneTarget target{line, kept, directions_located_by(line)};
  const ZoneFit zone =
      fit_zone({&target, 1}, {}, {.frame = {line.point, std::sqrt(principal_axes(kept).variances[2])}});
  return restated(std::move(fit),
                  Envelope{moved(zone.design_from_points.inverse(), line), 2 * zone.max_residuals[0]}, kept);
}

}  // namespace twinfleet::inline metrology
