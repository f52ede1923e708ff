#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <set>

#include "core/statistics.hpp"
#include "mesh/prepare.hpp"
#include "mesh/triangle_index.hpp"
#include "mesh/weld.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

RC_GTEST_PROP(Weld, KeepsEachPositionOnceAndEachTriangleInPlace,
              (const std::vector<std::array<std::uint8_t, 3>>& soup)) {
  // Few distinct positions, some a float's step apart, one far off, and both zeros.
  const auto position = [](unsigned code) {
    const std::array<float, 6> values{0.0F, -0.0F, 1.0F, std::nextafter(1.0F, 2.0F), -3.0F, 1e9F};
    return Vector3f(values[code % 6], values[code / 6 % 6], values[code / 36 % 3]);
  };
  Mesh mesh;
  std::set<std::array<float, 3>> distinct;
  std::vector<Vector3f> expected;
  for (const auto& codes : soup) {
    const auto first = static_cast<std::uint32_t>(mesh.points.size());
    for (const std::uint8_t code : codes) {
      const Vector3f& p = mesh.points.emplace_back(position(code));
      distinct.insert({p.x(), p.y(), p.z()});
    }
    mesh.triangles.push_back({first, first + 1, first + 2});
    const auto p = std::span(mesh.points).last(3);
    if (p[0] != p[1] && p[1] != p[2] && p[2] != p[0]) expected.insert(expected.end(), p.begin(), p.end());
  }
  const Mesh welded = weld(mesh);
  std::vector<Vector3f> corners;
  for (const Triangle& t : welded.triangles) {
    corners.insert(corners.end(), {welded.points[t[0]], welded.points[t[1]], welded.points[t[2]]});
  }
  RC_ASSERT(welded.points.size() == distinct.size());
  RC_ASSERT(std::ranges::equal(corners, expected));
}

TEST(Weld, DropsWhatIsNotFinite) {
  const Mesh welded = weld({.points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {NAN, 0, 0}},
                            .normals = {},
                            .triangles = {{0, 1, 2}, {0, 1, 3}}});
  EXPECT_EQ(welded.points.size(), 3);
  EXPECT_EQ(welded.triangles.size(), 1);
}

TEST(CloudFrom, KeepsMicrometresFiveKilometresOut) {
  const std::vector<Vector3> points{{5e6, 5e6, 0}, {5e6 + 100.001, 5e6, 0}};
  const Mesh cloud = cloud_from(points);
  EXPECT_NEAR((cloud.position(0) - points[0]).norm() + (cloud.position(1) - points[1]).norm(), 0, 1e-5);
}

TEST(TriangleIndex, AgreesWithADenseSearch) {
  Random random(1);
  std::vector<Vector3> points;
  std::vector<Triangle> triangles;
  for (std::uint32_t t = 0; t < 30; ++t) {
    const Vector3 middle = Vector3(1e4, 0, 0) + 3 * normal_vector(random);
    for (int k = 0; k < 3; ++k) points.emplace_back(middle + normal_vector(random));
    triangles.push_back({3 * t, 3 * t + 1, 3 * t + 2});
  }
  const TriangleIndex index(points, triangles);
  constexpr int steps = 60;
  for (int trial = 0; trial < 30; ++trial) {
    const Vector3 query = Vector3(1e4, 0, 0) + 4 * normal_vector(random);
    double dense = HUGE_VAL;
    for (std::size_t t = 0; t < triangles.size(); t += 2) {
      for (int i = 0; i <= steps; ++i) {
        for (int j = 0; i + j <= steps; ++j) {
          dense = std::min(
              dense,
              ((i * points[3 * t] + j * points[3 * t + 1] + (steps - i - j) * points[3 * t + 2]) / steps -
               query)
                  .norm());
        }
      }
    }
    const auto even = [](std::uint32_t t) { return t % 2 == 0; };
    const double found = index.closest(query, 100, even).value().distance;
    EXPECT_LE(found, dense + 1e-9);
    EXPECT_GT(found, dense - 0.03);  // The grid's own step.
    EXPECT_FALSE(index.closest(query, 0.99 * found, even));
  }
}

/// Three quarters of a cylinder of radius 10, with points 0.2 mm apart.
Mesh noisy_cylinder(double noise, bool bare) {
  Random random(1);
  Mesh mesh = grid_mesh(236, 81, [&](double u, double v) {
    return example_point(example_surface(SurfaceType::cylinder), 270 * degree * u, 2 * v - 1,
                         noise * random.normal());
  });
  if (bare) mesh.triangles.clear();
  return weld(mesh);
}

TEST(PrepareScan, FindsNoiseNormalsAndCurvaturesOfAMeshAndOfACloud) {
  for (const bool bare : {false, true}) {
    for (const double noise : {0.002, 0.01, 0.05}) {
      SCOPED_TRACE(testing::Message() << "noise " << noise << ", bare " << bare);
      const PreparedScan scan = prepare_scan(noisy_cylinder(noise, bare));
      std::vector<double> tilts;
      std::vector<double> errors;
      for (std::size_t i = 0; i < scan.size(); ++i) {
        tilts.push_back(angle_between(scan.normal(i), scan.position(i).cwiseProduct(Vector3(1, 1, 0))));
        errors.push_back(
            std::max(std::abs(scan.curvatures[i].largest - 0.1F), std::abs(scan.curvatures[i].smallest)));
      }
      EXPECT_NEAR(scan.noise / noise, 1, 0.1);
      EXPECT_NEAR(scan.typical_spacing, 0.2, 0.03);
      EXPECT_LT(quantile(tilts, 0.9), 2 * degree);
      // Closer to this cylinder than to a plane; a raw second difference would be off by 2.4 noise / 0.04.
      EXPECT_LT(median(errors), 0.05);
    }
  }
}

TEST(PrepareScan, DropsIslandsAndLonePoints) {
  for (const bool bare : {false, true}) {
    Mesh mesh = noisy_cylinder(0.01, bare);
    const auto count = static_cast<std::uint32_t>(mesh.points.size());
    mesh.points.insert(mesh.points.end(), {{30, 0, 0}, {30, 5, 0}, {30, 0, 5}});
    if (!bare) mesh.triangles.push_back({count, count + 1, count + 2});
    EXPECT_EQ(prepare_scan(weld(mesh)).size(), count);
  }
}

/// Points 0.2 mm apart on a box with these half sizes.
Mesh box_cloud(const Vector3& half) {
  Mesh cloud;
  Random random(2);
  for (int axis = 0; axis < 3; ++axis) {
    for (const double side : {-1.0, 1.0}) {
      const Vector2 sizes(half[(axis + 1) % 3], half[(axis + 2) % 3]);
      const auto steps = (sizes * 10).cast<std::uint32_t>().eval();
      const Mesh face = grid_mesh(steps.x() + 1, steps.y() + 1, [&](double u, double v) {
        Vector3 p;
        p[axis] = side * half[axis] + 0.005 * random.normal();
        p[(axis + 1) % 3] = (2 * u - 1) * (sizes.x() - 0.1);
        p[(axis + 2) % 3] = (2 * v - 1) * (sizes.y() - 0.1);
        return p;
      });
      cloud.points.insert(cloud.points.end(), face.points.begin(), face.points.end());
    }
  }
  return weld(cloud);
}

TEST(PrepareScan, DoesNotTakeTheTwoSidesOfAThinWallForNoise) {
  for (const double thickness : {0.25, 0.35, 0.5}) {
    const PreparedScan scan = prepare_scan(box_cloud({15, 10, thickness / 2}));
    std::size_t right = 0;
    for (std::size_t i = 0; i < scan.size(); ++i) {
      right += scan.normal(i).z() * scan.position(i).z() > 0.45 * thickness ? 1 : 0;
    }
    EXPECT_NEAR(scan.noise, 0.005, 0.001) << thickness;
    EXPECT_GT(right, scan.size() * 9 / 10) << thickness;
  }
}

TEST(PrepareScan, OrientsBothSidesOfAThinBox) {
  const Vector3 half(15, 10, 0.5);
  const PreparedScan scan = prepare_scan(box_cloud(half));
  std::size_t inwards = 0;
  for (std::size_t i = 0; i < scan.size(); ++i) {
    inwards += scan.normal(i).dot(scan.position(i) - scan.position(i)
                                                         .cwiseMin(half - Vector3::Constant(0.4))
                                                         .cwiseMax(Vector3::Constant(0.4) - half)) < 0
                   ? 1
                   : 0;
  }
  EXPECT_EQ(inwards, 0);
}

TEST(PrepareScan, TreatsAMeshWoundAtRandomAsACloud) {
  Mesh mesh = noisy_cylinder(0.01, false);
  Random random(3);
  for (Triangle& t : mesh.triangles) std::swap(t[0], t[random.below(2)]);
  const PreparedScan scan = prepare_scan(mesh);
  ASSERT_EQ(scan.size(), mesh.points.size());
  for (std::size_t i = 0; i < scan.size(); ++i) ASSERT_GT(scan.normal(i).dot(scan.position(i)), 9);
}

TEST(PrepareScan, SurvivesNextToNothing) {
  EXPECT_EQ(prepare_scan({}).size(), 0);
  EXPECT_EQ(prepare_scan({.points = {{1, 2, 3}}, .normals = {}, .triangles = {}}).size(), 0);
}

}  // namespace
}  // namespace twinfleet
