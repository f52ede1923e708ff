#include <gtest/gtest.h>

#include "core/random.hpp"
#include "exact/triangles_meet.hpp"
#include "structure/pose_fit.hpp"
#include "structure/separation.hpp"
#include "support/shapes.hpp"

namespace twinfleet {
namespace {

TEST(TrianglePair, KeepsItsDigitsOnASliver) {
  const Pose askew{rotation_by({0.3, -1, 0.7}), {5, 6, 7}};
  const Corners sliver{askew * Vector3(0, 0, 0), askew * Vector3(2000, 0, 0), askew * Vector3(2000, 1e-3, 0)};
  const Vector3 foot = askew * Vector3(1500, 5e-4, 0);

  EXPECT_LT((closest_on_triangle(foot + 1e-4 * askew.rotation.col(2), sliver) - foot).norm(), 1e-9);
}

TEST(TrianglePair, TakesTrianglesWithNoArea) {
  const Corners flat{Vector3(0, 0, 0), Vector3(4, 0, 0), Vector3(0, 4, 0)};
  const Corners through{Vector3(1, 1, -1), Vector3(1, 1, 3), Vector3(1, 1, 2)};
  const Corners dot{Vector3(5, 0, 0), Vector3(5, 0, 0), Vector3(5, 0, 0)};

  EXPECT_TRUE(triangles_meet(flat, through));
  EXPECT_FALSE(triangles_meet(dot, flat));
  EXPECT_EQ(distance_of_triangles(flat, through), 0);
  EXPECT_DOUBLE_EQ(distance_of_triangles(dot, flat), 1);
  EXPECT_DOUBLE_EQ(distance_of_triangles(dot, through), std::sqrt(17));
}

// Centres that double each time would make a tree as deep as they are many.
TEST(NearBoxes, AreThoseOfEveryPairHoweverTheyAreSpread) {
  Random random(1);
  std::vector<Box> boxes;
  for (int k = 0; k < 600; ++k) {
    const Vector3 low = k < 120   ? Vector3(std::exp2(-k), 0, 0)
                        : k < 150 ? Vector3(1, 1, 1)
                                  : Vector3(9 * normal_vector(random));
    boxes.emplace_back(low, low + normal_vector(random).cwiseAbs());
  }
  std::vector<std::array<std::uint32_t, 2>> expected;
  for (std::uint32_t a = 0; a < boxes.size(); ++a) {
    for (std::uint32_t b = a + 1; b < boxes.size(); ++b) {
      if (grown(boxes[a], 0.3).intersects(boxes[b])) expected.push_back({a, b});
    }
  }

  std::vector<std::array<std::uint32_t, 2>> found = near_boxes(boxes, 0.3, SIZE_MAX);

  for (auto& pair : found) std::ranges::sort(pair);
  std::ranges::sort(found);
  EXPECT_EQ(found, expected);
  EXPECT_THROW((void)near_boxes(boxes, 0.3, 100), Error);
}

TEST(PoseFromPairs, RecoversAnyMotionFromThreePoints) {
  Random random(2);
  for (int k = 0; k < 50; ++k) {
    const Pose truth{rotation_by(2 * normal_vector(random)), 100 * normal_vector(random)};
    const std::array from{normal_vector(random), normal_vector(random), normal_vector(random)};

    const Pose found = pose_from_pairs(from, std::array{truth * from[0], truth * from[1], truth * from[2]});

    EXPECT_LT((found.rotation - truth.rotation).norm() + (found.translation - truth.translation).norm(),
              1e-9);
  }
}

}  // namespace
}  // namespace twinfleet
