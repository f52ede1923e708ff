#include <gtest/gtest.h>

#include "core/random.hpp"
#include "exact/facet_under.hpp"
#include "geometry/polygon.hpp"

namespace twinfleet {
namespace {

/// The lowest that any three points about the place put a plane there.
double lowest_by_brute_force(std::span<const Vector3> points, const Vector2& place) {
  double lowest = HUGE_VAL;
  for (const Vector3& a : points) {
    for (const Vector3& b : points) {
      for (const Vector3& c : points) {
        const auto facing = [&](const Vector3& from, const Vector3& to) {
          return cross_of(from.head<2>() - place, to.head<2>() - place);
        };
        const Vector3 weights(facing(b, c), facing(c, a), facing(a, b));
        if (weights.minCoeff() >= 0 && weights.sum() > 1e-9)
          lowest = std::min(lowest, weights.dot(Vector3(a.z(), b.z(), c.z())) / weights.sum());
      }
    }
  }
  return lowest;
}

TEST(ThreePointRest, EqualsBruteForceAndLetsNoPointThrough) {
  Random random(8);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<Vector3> gaps;
    std::vector<Vector2> places;
    for (int k = 0; k < 5 + trial % 40; ++k) {
      // A grid, and heights in steps, have many points in one plane.
      const Vector2 place = trial % 3 == 0 ? 10 * Eigen::Vector2i(k / 4, k % 4).cast<double>()
                                           : Vector2(random.uniform(0, 80), random.uniform(0, 30));
      places.push_back(place);
      gaps.emplace_back(
          place.x(), place.y(),
          trial % 2 == 0 ? 0.01 * random.normal() : 0.01 * static_cast<double>(random.below(2)));
    }
    const Vector2 load =
        trial % 6 == 0 ? Vector2(10, 10) : Vector2(random.uniform(0, 60), random.uniform(5, 25));
    const auto facet = facet_under(gaps, convex_hull(places, 0), load);
    const double lowest = lowest_by_brute_force(gaps, load);
    ASSERT_EQ(facet.has_value(), std::isfinite(lowest)) << trial;
    if (!facet) continue;
    const Vector3 plane = heights_of(*facet);
    EXPECT_NEAR(plane.dot(Vector3(1, load.x(), load.y())), lowest, 1e-12) << trial;
    for (const Vector3& gap : gaps)
      EXPECT_GT(gap.z() - plane.dot(Vector3(1, gap.x(), gap.y())), -1e-10) << trial;
  }
}

}  // namespace
}  // namespace twinfleet
