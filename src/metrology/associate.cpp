#include "metrology/associate.hpp"

#include <vector>

#include "core/statistics.hpp"

namespace twinfleet::inline metrology {
namespace {

double range_of(const Eigen::VectorXd& values) { return values.maxCoeff() - values.minCoeff(); }

/// Which way a distance counts against a contacting element: 1 if it lies outside the material.
double side_of(Association association, const Surface& surface) {
  if (association == Association::mating) return 1;
  return association == Association::circumscribed ? surface.sense : -surface.sense;
}

}  // namespace

std::optional<Envelope> envelope_of(std::span<const Vector3> points, const Surface& start,
                                    Association association, const SurfaceStep& free,
                                    const MinimaxOptions& options) {
  const bool contacts = association != Association::minimum_zone;
  const double side = contacts ? side_of(association, start) : 1;
  double lever = 1e-9;
  for (const Vector3& point : thin_out(points, 50)) lever = std::max(lever, (point - start.point).norm());
  // A contacting element gets its size from the worst point, afterwards.
  std::vector<std::pair<int, double>> unknowns;
  for (int k = 0; k < parameter::count; ++k) {
    const bool is_angle = k == parameter::tilt_u || k == parameter::tilt_v || k == parameter::angle;
    if (free[k] != 0 && !(contacts && k == parameter::radius))
      unknowns.emplace_back(k, is_angle ? 1 / lever : 1);
  }

  const auto linearise = [&](const Surface& surface) {
    const SurfaceLinearisation linearisation(surface);
    LinearResiduals residuals{Eigen::VectorXd(points.size()),
                              Eigen::MatrixXd(points.size(), unknowns.size()),
                              {{std::ssize(points), contacts}}};
    for (Eigen::Index i = 0; i < residuals.values.size(); ++i) {
      SurfaceStep jacobian;
      residuals.values[i] = side * linearisation(points[i], jacobian);
      for (Eigen::Index k = 0; k < std::ssize(unknowns); ++k)
        residuals.jacobian(i, k) = side * unknowns[k].second * jacobian[unknowns[k].first];
    }
    return residuals;
  };
  const auto apply = [&](const Surface& surface, const SmallVector& step) {
    SurfaceStep whole = SurfaceStep::Zero();
    for (Eigen::Index k = 0; k < step.size(); ++k) whole[unknowns[k].first] = unknowns[k].second * step[k];
    return stepped(surface, whole);
  };
  if (contacts) {
    // It is held if its points could not all be left behind by one shift.
    LinearResiduals around = linearise(start);
    around.values.setZero();
    if (minimax_step(around, 1, 1e-3).worst < -0.02) return std::nullopt;
  }
  const auto [surface, residuals] = minimax(start, linearise, apply, options);
  if (!contacts) return Envelope{surface, range_of(residuals.values)};
  const double worst = residuals.worst();
  if (range_of(residuals.values) > 0.5 * (start.radius + side * start.sense * worst)) return std::nullopt;
  return Envelope{offset(surface, side * worst), range_of(residuals.values)};
}

}  // namespace twinfleet::inline metrology
