#include "mesh/noise.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline mesh {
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
    PrincipalAxes local = local_axes(points, patch);
    keep_own_layer(points, patch, local);
    if (patch.size() < 2 * patch_points / 3 || !spans_a_plane(local, 0)) continue;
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

bool keep_own_layer(std::span<const Vector3f> points, std::vector<std::uint32_t>& patch,
                    PrincipalAxes& local) {
  const auto height = [&](std::uint32_t i) {
    return local.axes.col(0).dot((points[i] - points[patch.front()]).cast<double>());
  };
  double farthest = 0;
  for (const std::uint32_t i : patch) farthest = std::max(farthest, std::abs(height(i)));
  std::vector<std::uint32_t> own;
  for (const std::uint32_t i : patch) {
    const double share = std::abs(height(i)) / farthest;
    if (share < 0.35) own.push_back(i);
    if (!(share < 0.35 || share > 0.6)) return false;
  }
  if (own.size() < 7) return false;
  // Noise leaves gaps too, but no layer that is ten times thinner than the whole.
  const PrincipalAxes layer = local_axes(points, own);
  if (!(100 * layer.variances[0] < local.variances[0]) || !spans_a_plane(layer, 0)) return false;
  patch = std::move(own);
  local = layer;
  return true;
}

double estimate_noise(std::span<const Vector3f> points, const Gather& gather, std::size_t most_patches) {
  const std::size_t patches = std::min(points.size(), most_patches);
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

}  // namespace twinfleet::inline mesh
