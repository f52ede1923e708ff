#include "study/zone_spread.hpp"

#include <boost/math/tools/roots.hpp>

#include "core/random.hpp"
#include "geometry/linear.hpp"

namespace twinfleet::inline study {
namespace {

/// The zone that a unit tilt about this axis needs.
double zone_of_tilt(const NominalFeature& nominal, const Vector3& about) {
  const Vector3 way = is_flat(nominal) ? Vector3(about.cross(nominal.surface.axis)) : nominal.surface.axis;
  Eigen::AlignedBox1d extent;
  for (const Corner& corner : nominal.corners) extent.extend(VectorN<1>(corner.point.dot(way)));
  return extent.sizes()[0];
}

}  // namespace

UnitSpread spread_of_tilt(const NominalFeature& nominal, const std::optional<Vector3>& axis) {
  constexpr int directions = 90;
  const Matrix3 frame = frame_about(nominal.surface.axis);
  double mean = 0;
  double mean_square = 0;
  for (int k = 0; k < directions; ++k) {
    const double angle = 180 * degree * k / directions;
    const double zone = zone_of_tilt(nominal, axis.value_or(std::cos(angle) * frame.row(0).transpose() +
                                                            std::sin(angle) * frame.row(1).transpose()));
    mean += zone / directions;
    mean_square += square(zone) / directions;
  }
  // The size of the tilt is independent of its direction.
  const std::size_t ways = axis ? 1 : 2;
  mean *= spread_of_zone(ways).mean / 2;
  return {mean, std::sqrt(static_cast<double>(ways) * mean_square - square(mean))};
}

double sigma_of_place(const NominalFeature& nominal, std::size_t ways, double tilt_sigma, double zone,
                      double cpk) {
  const double alone = spread_of_zone(ways).sigma_for(zone, cpk);
  if (tilt_sigma == 0 || alone == 0) return alone;
  constexpr int trials = 8000;
  const Matrix3 frame = frame_about(nominal.surface.axis);
  const std::vector<Corner> corners = thin_out<Corner>(nominal.corners, 16);
  const auto excess_with = [&](double sigma) {
    Random random(1);
    Moments values;
    for (int trial = 0; trial < trials; ++trial) {
      const Vector2 shift = sigma * Vector2{random.normal(), random.normal()};
      const Vector2 tilt = tilt_sigma * Vector2{random.normal(), random.normal()};
      double farthest = 0;
      for (const Corner& corner : corners) {
        const Vector3 arm = frame * (corner.point - nominal.surface.point);
        const Vector2 offset = is_flat(nominal) ? Vector2(shift.x() + tilt.dot(arm.head<2>()), 0)
                                                : Vector2(shift + arm.z() * tilt);
        farthest = std::max(farthest, ways == 1 ? std::abs(offset.x()) : offset.norm());
      }
      values.add(2 * farthest);
    }
    return values.mean + 3 * cpk * values.sigma() - zone;
  };
  if (excess_with(0) >= 0) return 0;
  if (excess_with(alone) <= 0) return alone;
  constexpr int bits = 10;
  return boost::math::tools::bisect(excess_with, 0.0, alone, boost::math::tools::eps_tolerance<double>(bits))
      .first;
}

}  // namespace twinfleet::inline study
