#include "metrology/fit_points.hpp"
#include "metrology/refit_points.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

using PointSet = std::vector<Vector3>;

/// Calls `visit` with the differences of every two pairs of points, which may share one.
template <class Visit>
void for_each_two_pairs(const PointSet& points, const Visit& visit) {
  std::vector<std::array<Vector3, 2>> pairs;
  for (std::size_t a = 0; a < points.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) pairs.push_back({points[a], points[b]});
  }
  for (std::size_t a = 0; a < pairs.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) visit(pairs[a], pairs[b]);
  }
}

template <class Measure>
Eigen::AlignedBox1d span_of(const PointSet& points, const Measure& measure) {
  Eigen::AlignedBox1d span;
  for (const Vector3& point : points) span.extend(VectorN<1>(measure(point)));
  return span;
}

/// The narrowest slab is parallel to two edges of the hull.
double flatness_by_brute_force(const PointSet& points) {
  double least = HUGE_VAL;
  for_each_two_pairs(points, [&](const auto& one, const auto& other) {
    const Vector3 normal = (one[1] - one[0]).cross(other[1] - other[0]).normalized();
    if (normal.norm() < 0.5) return;
    least = std::min(least, span_of(points, [&](const Vector3& p) { return p.dot(normal); }).sizes()[0]);
  });
  return least;
}

struct BestCircles {
  double zone = HUGE_VAL;
  double inscribed = 0;
  double circumscribed = HUGE_VAL;
};

/// Each centre lies where the bisectors of two pairs cross, or midway between a pair.
BestCircles circles_by_brute_force(const PointSet& points, double radius) {
  BestCircles best;
  const auto try_centre = [&](const Vector3& centre) {
    if (!(centre.norm() < radius / 2)) return;
    const Eigen::AlignedBox1d radii = span_of(points, [&](const Vector3& p) { return (p - centre).norm(); });
    best = {std::min(best.zone, radii.sizes()[0]), std::max(best.inscribed, radii.min()[0]),
            std::min(best.circumscribed, radii.max()[0])};
  };
  for_each_two_pairs(points, [&](const auto& one, const auto& other) {
    Matrix3 rows;
    rows << (one[1] - one[0]).transpose(), (other[1] - other[0]).transpose(), 0, 0, 1;
    try_centre(rows.inverse() *
               Vector3(one[1].squaredNorm() - one[0].squaredNorm(),
                       other[1].squaredNorm() - other[0].squaredNorm(), 0) /
               2);
    try_centre((one[0] + one[1]) / 2);
    try_centre((other[0] + other[1]) / 2);
  });
  return best;
}

PointSet anywhere(PointSet points, Random& random) {
  const Pose pose = any_pose(random);
  for (Vector3& point : points) point = pose * point;
  return points;
}

SurfaceEstimate associated(SurfaceType type, const PointSet& points, Association association) {
  return refit_surface(points, fit_points(type, points, false), association).estimate.value();
}

TEST(Association, FlatnessEqualsBruteForce) {
  Random random(1);
  for (int trial = 0; trial < 100; ++trial) {
    PointSet points(5 + trial % 10);
    const double form = std::pow(10, random.uniform(-3, 0));
    for (Vector3& point : points)
      point = {random.uniform(-50, 50), random.uniform(-20, 20), random.uniform(0, form)};
    EXPECT_NEAR(associated(SurfaceType::plane, anywhere(points, random), Association::minimum_zone).form,
                flatness_by_brute_force(points), 1e-9)
        << trial;
  }
}

TEST(Association, CirclesEqualBruteForce) {
  Random random(2);
  for (int trial = 0; trial < 100; ++trial) {
    SCOPED_TRACE(trial);
    const int count = 6 + trial % 9;
    const double form = std::pow(10, random.uniform(-3, -0.3));
    PointSet flat;
    for (int k = 0; k < count; ++k) {
      const double angle = 360 * degree * (k + random.uniform(0, 0.9)) / count;
      flat.emplace_back((10 + random.uniform(0, form)) * Vector3(std::cos(angle), std::sin(angle), 0));
    }
    const PointSet points = anywhere(flat, random);
    const auto circle = [&](Association association) {
      return refit_circle(points, fit_circle(points, false), association).estimate.value();
    };
    const BestCircles truth = circles_by_brute_force(flat, 10);
    EXPECT_NEAR(circle(Association::minimum_zone).form, truth.zone, 1e-8);
    EXPECT_NEAR(circle(Association::inscribed).surface.radius, truth.inscribed, 1e-8);
    EXPECT_NEAR(circle(Association::circumscribed).surface.radius, truth.circumscribed, 1e-8);
  }
}

TEST(Association, StraightnessInAPlaneEqualsBruteForce) {
  Random random(3);
  for (int trial = 0; trial < 50; ++trial) {
    PointSet flat(4 + trial % 10);
    for (Vector3& point : flat) point = {random.uniform(-50, 50), random.uniform(0, 0.1), 0};
    PointSet wall = flat;
    for (const Vector3& point : flat) wall.emplace_back(point + Vector3(0, 0, 100));
    const PointSet points = anywhere(flat, random);
    EXPECT_NEAR(refit_line(points, fit_line(points, false)).estimate.value().form,
                flatness_by_brute_force(wall), 1e-8)
        << trial;
  }
}

// Where each high point has a low one under it, no other surface holds them more closely. The rest lie
// between, and to one side, so that least squares gives another answer.
TEST(Association, AZoneThatIsPinnedAllOverIsFoundForEachPrimitive) {
  Random random(4);
  for (const SurfaceType type : primitive_types) {
    SCOPED_TRACE(name_of(type));
    const Surface truth = example_surface(type);
    PointSet points;
    for (int k = 0; k < 60; ++k) {
      const Vector2 uv{random.uniform(0, 360 * degree), random.uniform(-1, 1)};
      for (const double height : {-0.02, 0.02, 0.019 * std::cos(uv[0]), 0.019 * std::cos(uv[0])})
        points.push_back(example_point(truth, uv[0], uv[1], height));
    }
    points = anywhere(points, random);
    EXPECT_GT(fit_points(type, points, false).estimate.value().form, 0.045);
    EXPECT_NEAR(associated(type, points, Association::minimum_zone).form, 0.04, 1e-8);
    if (type != SurfaceType::cylinder && type != SurfaceType::sphere) continue;
    EXPECT_NEAR(associated(type, points, Association::inscribed).surface.radius, truth.radius - 0.02, 1e-8);
    EXPECT_NEAR(associated(type, points, Association::circumscribed).surface.radius, truth.radius + 0.02,
                1e-8);
  }
}

TEST(Association, LessThanHalfOfABoreHasNoEnvelope) {
  Random random(5);
  const PointSet points =
      example_points(example_surface(SurfaceType::cylinder), 200, 0.005, random, 150 * degree);
  for (const Association association : {Association::inscribed, Association::circumscribed})
    EXPECT_EQ(refit_surface(points, fit_points(SurfaceType::cylinder, points), association).status,
              FaceStatus::short_arc);
}

}  // namespace
}  // namespace twinfleet
