#include "simplify/simplifier.hpp"

#include <gtest/gtest.h>

#include "mesh/distance.hpp"
#include "simplify/within_error.hpp"
#include "support/facets.hpp"

namespace twinfleet {
namespace {

std::vector<LightPart> reduced(const std::vector<LightPart>& parts, std::uint64_t triangles) {
  return Simplifier(parts, {}, magnification_for(parts)).reduce_to(triangles);
}

Facets reduced(const LightPart& part, std::uint64_t triangles) {
  return reduced(std::vector{part}, triangles).front().facets;
}

SurfaceDistance apart(const Facets& a, const Facets& b) {
  return distance_between(placed(a), placed(b), 20'000).both();
}

TEST(Simplifier, BringsABoxToItsTwelveTriangles) {
  const Facets light = reduced(part_of(box_facets(20, {30, 20, 1})), 12);
  EXPECT_EQ(light.triangles.size(), 12);
  EXPECT_TRUE(EdgeCensus(light).closed());
  for (const Vector3f& point : light.points) EXPECT_LT((point.cwiseAbs() - Vector3f(30, 20, 1)).norm(), 1e-3);
}

TEST(Simplifier, KeepsTheOutlineOfAnOpenSheet) {
  const LightPart sheet =
      part_of(grid_facets(30, 30, [](double u, double v) { return Vector3(40 * u, 9 * v, 2); }));
  const Facets light = reduced(sheet, 2);
  EXPECT_EQ(light.triangles.size(), 2);
  EXPECT_LT(apart(sheet.facets, light).max, 1e-3);
}

TEST(Simplifier, ComesNearTheBestMeshOfABall) {
  // Equilateral triangles of area A, placed at the best height, are off by A / (R sqrt(180)), RMS.
  constexpr double radius = 50;
  const LightPart ball = part_of(ball_facets(180, radius));
  for (const std::uint64_t triangles : {40'000U, 4000U, 400U}) {
    const Facets light = reduced(ball, triangles);
    const double best = 720 * degree * radius / static_cast<double>(triangles) / std::sqrt(180);
    EXPECT_LT(apart(ball.facets, light).rms, 1.6 * best) << triangles;
    EXPECT_NEAR(volume_of(light) / volume_of(ball.facets), 1, 2e-3);
    for (const Triangle& t : light.triangles)
      ASSERT_GT(area_normal(light.points, t).dot(light.points[t[0]]), 0);
  }
}

TEST(Simplifier, DoesNotRunAwayOnADenseSmoothMesh) {
  // Keeping the volume leaves a vertex off its quadric's optimum, which must not make its next collapse free.
  const LightPart torus = part_of(torus_facets(300, 100, 36));
  EXPECT_LT(apart(torus.facets, reduced(torus, 100'000)).max, 0.03);
}

TEST(Simplifier, KeepsAHoleAndABodyWhateverTheBudget) {
  const auto light = reduced({part_of(torus_facets(12, 10, 3)), part_of(ball_facets(4, 0.01))}, 1);
  EXPECT_TRUE(EdgeCensus(light[0].facets).closed());
  EXPECT_EQ(EdgeCensus(light[0].facets).euler, 0);
  EXPECT_LT(light[0].facets.triangles.size(), 40);
  EXPECT_EQ(light[1].facets.triangles.size(), 4);
  EXPECT_GT(volume_of(light[1].facets), 0);
}

TEST(Simplifier, SpendsOneBudgetWhereTheErrorIsLeast) {
  const auto light = reduced(
      {part_of(box_facets(20, {9, 9, 9})), part_of(ball_facets(20, 9)), part_of(ball_facets(20, 1), 50)},
      6000);
  EXPECT_EQ(light[0].facets.triangles.size(), 12);
  EXPECT_GT(light[1].facets.triangles.size(), 5 * light[2].facets.triangles.size());
  EXPECT_LE(drawn_triangles(light), 6000);
  EXPECT_GT(drawn_triangles(light), 5890);
}

TEST(Simplifier, LeavesLockedPointsWhereTheyAre) {
  LightPart ball = part_of(ball_facets(20, 9));
  for (std::size_t i = 0; i < ball.facets.points.size(); i += 50)
    ball.locked.push_back(ball.facets.points[i]);
  const Facets light = reduced(ball, 300);
  EXPECT_EQ(light.triangles.size(), 300);
  for (const Vector3f& point : ball.locked) EXPECT_EQ(std::ranges::count(light.points, point), 1);
}

TEST(Simplifier, KeepsTwoSidesOfALockedCutFitForEachOther) {
  const Facets whole = repaired(torus_facets(40, 10, 1));
  for (const std::uint64_t triangles : {2000U, 400U, 1U}) {
    Facets joined;
    for (const bool upper : {false, true}) {
      LightPart half{.facets = facets_where(whole, [&](std::uint32_t t) {
                       return (whole.points[whole.triangles[t][0]].dot(Vector3f(0.1F, 0, 1)) > 0) == upper;
                     })};
      const std::vector<bool> open = on_open_border(half.facets);
      for (std::size_t i = 0; i < open.size(); ++i) {
        if (open[i]) half.cuts.push_back(half.facets.points[i]);
      }
      append_facets(joined, reduced(half, triangles));
    }
    EXPECT_TRUE(EdgeCensus(repaired(joined)).closed()) << triangles;
  }
}

TEST(Simplifier, LeavesAPileOfOneTriangleAlone) {
  const Facets pile{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
                    std::vector<Triangle>(300'000, {0, 1, 2}),
                    std::vector<std::uint32_t>(300'000, no_index)};
  EXPECT_EQ(reduced(part_of(pile), 10).triangles.size(), 300'000);
}

/// A rough torus with holes, fins and faces that run the wrong way.
LightPart battered(std::uint64_t seed) {
  Random random(seed);
  Facets facets = repaired(torus_facets(16, 10, 4));
  for (Vector3f& point : facets.points) point += 0.05F * normal_vector(random).cast<float>();
  facets = facets_where(facets, [&](std::uint32_t t) {
    return scrambled(t + 9999 * static_cast<std::uint32_t>(seed)) % 100 != 0;
  });
  for (std::size_t t = seed; t < 1000; t += 97) {
    const Triangle base = facets.triangles[t];
    facets.triangles.push_back({base[0], base[1], static_cast<std::uint32_t>(facets.points.size())});
    facets.points.emplace_back(facets.points[base[0]] + area_normal(facets.points, base).normalized());
    facets.materials.push_back(no_index);
    turn_over(facets, t + 5);
  }
  return part_of(facets);
}

TEST(Simplifier, AddsNoCrackOrCrowdedEdgeToDamagedMeshes) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const LightPart part = battered(seed);
    const EdgeCensus before(part.facets);
    const Facets light = reduced(part, 50 + 30 * seed);
    const EdgeCensus after(light);
    EXPECT_LE(light.triangles.size(), std::max<std::size_t>(50 + 30 * seed, 300));
    EXPECT_EQ(after.euler, before.euler) << seed;
    EXPECT_LE(after.open, before.open) << seed;
    EXPECT_LE(after.crowded, before.crowded) << seed;
  }
}

TEST(WithinError, HoldsItsBoundOnDamagedMeshes) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const LightPart part = battered(seed);
    const double bound = 0.2 + 0.05 * static_cast<double>(seed);
    const Facets light = within_error(part, {}, bound).facets;
    EXPECT_LE(apart(part.facets, light).max, bound) << seed;
    EXPECT_LT(light.triangles.size(), 0.6 * static_cast<double>(part.facets.triangles.size())) << seed;
  }
}

TEST(WithinError, SeesAPinThatNoPlaneWouldMiss) {
  const LightPart pin = part_of(
      cube_facets(12, [](const Vector3& p) { return Vector3(20 * p.x(), 0.01 * p.y(), 0.01 * p.z()); }));
  const Facets light = within_error(pin, {}, 0.1).facets;
  EXPECT_LE(light.triangles.size(), 12);
  EXPECT_GE(bounds_of(light.points).sizes().x(), 39.8);
}

TEST(WithinError, AllowsForAScaledInstance) {
  LightPart ball = part_of(ball_facets(30, 1));
  ball.use.scale = 100;
  const double found = apart(ball.facets, within_error(ball, {}, 0.5).facets).max;
  EXPECT_LE(found, 0.005);
  EXPECT_GT(found, 0.004);
}

}  // namespace
}  // namespace twinfleet
