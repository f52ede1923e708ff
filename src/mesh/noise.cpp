#include "mesh/noise.hpp"

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "geometry/gauss_newton.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t patch_points = 24;
constexpr std::size_t largest_patch = 400;
constexpr std::size_t quadric_terms = 6;

/// The standard deviation of a patch about its best quadric.
double quadric_residual(std::span<const Vector3f> points, std::span<const std::uint32_t> patch,
                        const PrincipalAxes& local) {
  const double scale = 1 / std::sqrt(local.variances[2]);
  NormalEquations<quadric_terms> equations;
  for (const std::uint32_t i : patch) {
    const Vector3 arm = local.axes.transpose() * (points[i].cast<double>() - local.centre);
    const double u = scale * arm.y();
    const double v = scale * arm.z();
    equations.add({1, u, v, u * u, u * v, v * v}, arm.x());
  }
  const double left = equations.cost + equations.damped_step(1e-12).dot(equations.gradient);
  return std::sqrt(std::max(left, 0.0) / static_cast<double>(patch.size() - quadric_terms));
}

double noise_around(std::span<const Vector3f> points, std::uint32_t i, const Gather& gather) {
  std::vector<std::uint32_t> patch;
  double residual = unknown;
  for (std::size_t count = patch_points; count <= largest_patch; count *= 2) {
    gather(i, count, patch);
    if (patch.size() < count) break;
    const PrincipalAxes local = local_axes(points, patch);
    if (!spans_a_plane(local, 0)) continue;
    residual = quadric_residual(points, patch, local);
    if (spans_a_plane(local, residual)) break;
  }
  return residual;
}

}  // namespace

PrincipalAxes local_axes(std::span<const Vector3f> points, std::span<const std::uint32_t> some) {
  const Vector3f& pivot = points[some.front()];
  Vector3 first = Vector3::Zero();
  Matrix3 second = Matrix3::Zero();
  for (const std::uint32_t i : some) {
    const Vector3 arm = (points[i] - pivot).cast<double>();
    first += arm;
    second.noalias() += arm * arm.transpose();
  }
  const auto count = static_cast<double>(some.size());
  first /= count;
  return quick_principal_axes(pivot.cast<double>() + first, second / count - first * first.transpose());
}

bool spans_a_plane(const PrincipalAxes& local, double noise) {
  return local.variances[1] > 0.08 * local.variances[2] && local.variances[1] > square(3 * noise);
}

double estimate_noise(std::span<const Vector3f> points, const Gather& gather) {
  const std::size_t patches = std::min<std::size_t>(points.size(), 1000);
  std::vector<double> residuals(patches);
  for_each_index(patches, 64, [&](std::size_t k) {
    residuals[k] = noise_around(points, static_cast<std::uint32_t>(k * points.size() / patches), gather);
  });
  std::erase_if(residuals, [](double residual) { return !std::isfinite(residual); });
  if (residuals.empty()) return 0;
  // Most patches of a finely detailed part straddle an edge, so trust the smoothest fifth. With 18 degrees
  // of freedom, that quantile is 0.845 of the true standard deviation.
  return quantile(residuals, 0.2) / 0.845;
}

}  // namespace twinfleet
