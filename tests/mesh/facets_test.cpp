#include <gtest/gtest.h>

#include "mesh/crease_normals.hpp"
#include "mesh/distance.hpp"
#include "mesh/triangle_index.hpp"
#include "support/facets.hpp"

namespace twinfleet {
namespace {

TEST(Repair, WeldsSplitFacesAndWindsThemOneWay) {
  Facets box = box_facets(4, {3, 2, 1});
  Random random(1);
  for (std::size_t t = 0; t < box.triangles.size(); ++t) {
    if (random.uniform(0, 1) < 0.3) turn_over(box, t);
  }
  const Facets whole = repaired(box);
  EXPECT_TRUE(EdgeCensus(whole).closed());
  EXPECT_EQ(whole.points.size(), 98);
  EXPECT_NEAR(volume_of(whole), 48, 1e-4);
}

TEST(Repair, ClosesCracksOfRoundingButNotRealGaps) {
  for (const auto& [gap, closes] : {std::pair(2e-6F, true), std::pair(1e-2F, false)}) {
    Facets box = box_facets(2, {10, 10, 10});
    for (std::size_t i = 0; i < 9; ++i) box.points[i].x() += gap;
    EXPECT_EQ(EdgeCensus(repaired(box)).closed(), closes);
  }
}

TEST(Repair, KeepsAFaceWithNoAreaThatHoldsAMeshClosed) {
  const Facets capped{{{0, 0, 0}, {2, 0, 0}, {0, 2, 0}, {0, 0, 2}, {1, 0, 0}},
                      {{0, 2, 1}, {0, 4, 3}, {4, 1, 3}, {0, 1, 4}, {1, 2, 3}, {2, 0, 3}},
                      std::vector<std::uint32_t>(6, no_index)};
  EXPECT_TRUE(EdgeCensus(repaired(capped)).closed());
}

TEST(CreaseNormals, AreSharpOnABoxAndSmoothOnABall) {
  const Facets box = repaired(box_facets(3, {3, 2, 1}));
  const CornerNormals sharp = crease_normals(box, 30 * degree, {});
  EXPECT_EQ(sharp.normals.size(), 6 * 16);
  for (std::size_t t = 0; t < box.triangles.size(); ++t) {
    for (const std::uint32_t corner : sharp.corners[t])
      EXPECT_TRUE(sharp.normals[corner].isApprox(area_normal(box.points, box.triangles[t]).normalized()));
  }
  const Facets ball = repaired(ball_facets(16, 5));
  const CornerNormals smooth = crease_normals(ball, 30 * degree, {});
  EXPECT_EQ(smooth.normals.size(), ball.points.size());
  for (std::size_t t = 0; t < ball.triangles.size(); ++t)
    EXPECT_GT(smooth.normals[smooth.corners[t][0]].dot(ball.points[ball.triangles[t][0]] / 5), 0.999);
}

TEST(SurfaceDistance, EqualsTheClosedFormOfNestedCubes) {
  // The outer cube's points are 1 from the inner one's faces, and further over its edges and corners.
  const auto found =
      distance_between(placed(box_facets(1, {2, 2, 2})), placed(box_facets(3, {1, 1, 1})), 200'000);
  EXPECT_NEAR(found.forth.max, std::sqrt(3), 1e-6);
  EXPECT_NEAR(found.forth.rms, std::sqrt(1 + 2.0 / 6), 1e-3);
  EXPECT_NEAR(found.back.max, 1, 1e-6);
  EXPECT_NEAR(found.back.mean, 1, 1e-6);
  EXPECT_NEAR(found.both().rms, std::sqrt((2 + 2.0 / 6) / 2), 1e-3);
}

TEST(SurfaceDistance, FindsAMaximumInTheMiddleOfAFace) {
  // Every vertex of the lid lies on the frame.
  const Facets lid = grid_facets(2, 2, [](double u, double v) { return Vector3(10 * u - 5, 10 * v - 5, 0); });
  Facets frame;
  for (const double side : {-1.0, 1.0})
    append_facets(
        frame, grid_facets(2, 2, [&](double u, double v) { return Vector3(side * (4 + u), 10 * v - 5, 0); }));
  const SurfaceDistance found = distance_between(placed(lid), placed(frame), 100'000).forth;
  EXPECT_NEAR(found.max, 4, 4e-3);
  EXPECT_GE(found.max_bound, 4);
  EXPECT_NEAR(found.mean, 1.6, 5e-3);
}

double distance_by_brute_force(const Vector3& point, const PlacedTriangles& to) {
  double least = HUGE_VAL;
  for (const auto& [a, b, c] : to.triangles) {
    const Vector3 w = closest_weights(point, to.points[a], to.points[b], to.points[c]);
    least = std::min(least, (w[0] * to.points[a] + w[1] * to.points[b] + w[2] * to.points[c] - point).norm());
  }
  return least;
}

TEST(SurfaceDistance, BoundsWhatBruteForceFindsOnRandomSoups) {
  constexpr int steps = 40;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    std::array<PlacedTriangles, 2> soups;
    for (PlacedTriangles& soup : soups) {
      for (std::uint32_t t = 0; t < 6; ++t) soup.triangles.push_back({3 * t, 3 * t + 1, 3 * t + 2});
      while (soup.points.size() < 18) soup.points.emplace_back(normal_vector(random) + Vector3(5e5, 0, 0));
    }
    double most = 0;
    const std::vector<Vector3>& p = soups[0].points;
    for (const auto& [a, b, c] : soups[0].triangles) {
      for (int i = 0; i <= steps; ++i) {
        for (int j = 0; i + j <= steps; ++j)
          most = std::max(most, distance_by_brute_force(
                                    p[a] + (i * (p[b] - p[a]) + j * (p[c] - p[a])) / steps, soups[1]));
      }
    }
    const SurfaceDistance found = distance_between(soups[0], soups[1], 1000).forth;
    EXPECT_GE(found.max_bound, most - 1e-9);
    EXPECT_NEAR(found.max, most, 0.05 * most);
    EXPECT_LE(found.max_bound, 1.002 * found.max);
  }
}

}  // namespace
}  // namespace twinfleet
