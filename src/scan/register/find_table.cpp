#include <algorithm>

#include "core/statistics.hpp"
#include "core/units.hpp"
#include "metrology/robust_surface.hpp"
#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr double seed_tolerance = 0.03;  // Of the scan's extent: a seed's normal is rough.
constexpr double table_flatness = 3e-4;  // Of the extent. Points that scatter more are steps of the part.

bool roughly_coplanar(const OrientedPoint& seed, const OrientedPoint& other, double tolerance) {
  return seed.normal.dot(other.normal) > parallel_cosine &&
         std::abs(seed.normal.dot(other.point - seed.point)) < tolerance;
}

/// The plane that holds the most of these points.
std::optional<TablePlane> dominant_plane(const std::vector<OrientedPoint>& points, double extent,
                                         double noise) {
  const double loose = seed_tolerance * extent;
  const OrientedPoint* best = nullptr;
  std::ptrdiff_t most = 0;
  for (const OrientedPoint& seed : first_of(points, 48)) {
    const auto near = std::ranges::count_if(first_of(points, 600),
                                            [&](auto& p) { return roughly_coplanar(seed, p, loose); });
    if (near > most) best = &seed;
    most = std::max(most, near);
  }
  if (most < 12) return std::nullopt;
  std::vector<Vector3> members;
  for (const OrientedPoint& p : points) {
    if (roughly_coplanar(*best, p, loose)) members.push_back(p.point);
  }
  const Surface start{.type = SurfaceType::plane, .point = best->point, .axis = best->normal};
  const RobustSurface fit = robust_surface(members, start, start, noise, extent);
  return TablePlane{fit.surface, 5 * std::min(fit.sigma, 3 * noise + table_flatness * extent)};
}

/// Without the outermost points, so that a stray one in the same plane does not count.
double longest_span(std::span<const Vector3> points, const Vector3& normal) {
  constexpr double low_quantile = 0.01;   // The span runs from this quantile
  constexpr double high_quantile = 0.99;  // to this.
  double longest = 0;
  for (int k = 0; k < 8; ++k) {
    const Vector3 direction = rotation_by(22.5 * degree * k * normal) * normal.unitOrthogonal();
    std::vector<double> along;
    for (const Vector3& p : points) along.push_back(direction.dot(p));
    longest = std::max(longest, quantile(along, high_quantile) - quantile(along, low_quantile));
  }
  return longest;
}

std::optional<SupportPlane> as_support(TablePlane table, const SurfaceSample& sample) {
  std::vector<Vector3> on;
  std::size_t above = 0;
  double facing = 0;
  for (const OrientedPoint& p : sample.even) {
    const double height = signed_distance(table.plane, p.point);
    if (std::abs(height) < table.tolerance) {
      on.push_back(p.point);
      facing += p.normal.dot(table.plane.axis);
    }
    above += height >= table.tolerance ? 1 : 0;
  }
  const std::size_t off = sample.even.size() - on.size();
  if (2 * above < off) {
    table.plane.axis = -table.plane.axis;
    facing = -facing;
    above = off - above;
  }
  if (on.size() < sample.even.size() / 50 + 3 || above < 3 || 100 * above < 97 * off) return std::nullopt;
  const double share = static_cast<double>(on.size()) / static_cast<double>(sample.even.size());
  return SupportPlane{table, share * sample.area, longest_span(on, table.plane.axis), facing < 0};
}

}  // namespace

std::optional<SupportPlane> find_support_plane(const SurfaceSample& sample) {
  std::vector<OrientedPoint> left = sample.even;
  std::optional<SupportPlane> best;
  const double extent = sample.extent();
  for (int round = 0; round < 4; ++round) {
    const std::optional<TablePlane> plane = dominant_plane(left, extent, sample.noise);
    if (!plane) break;
    const std::optional<SupportPlane> support = as_support(*plane, sample);
    if (support && (!best || support->extent > best->extent)) best = support;
    std::erase_if(left, [&](const OrientedPoint& p) {
      return std::abs(signed_distance(plane->plane, p.point)) < plane->tolerance;
    });
  }
  return best;
}

}  // namespace twinfleet::inline scan
