#include "assembly/interference.hpp"

#include "support/blocks.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// Of a slab whose top is z = 0, and a cube of 10 about the origin in this pose. Both are then moved as one.
std::vector<Interference> cube_in_slab(const Pose& slab_from_cube, const Pose& product_from_slab = {}) {
  const PartModel slab = part_of_blocks({block({-50, -50, -20}, {50, 50, 0})});
  const PartModel cube = part_of_blocks({block({-5, -5, -5}, {5, 5, 5})});
  return find_interference(std::array{&slab, &cube},
                           std::array{product_from_slab, product_from_slab * slab_from_cube});
}

TEST(Interference, SolidsThatTouchOrStandApartHaveNone) {
  for (const double gap : {-0.5 * least_interference, 0.0, 0.1, 500.0})
    EXPECT_TRUE(cube_in_slab({.translation = {3, 4, 5 + gap}}).empty()) << gap;
  EXPECT_EQ(cube_in_slab({.translation = {3, 4, 5 - 2 * least_interference}}).size(), 1);
}

TEST(Interference, ACubeInAnyPoseIsAsDeepAsItsLowestCorner) {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const Matrix3 turn = any_pose(random).rotation;
    const Vector3 corner = -5 * turn.row(2).cwiseSign();
    const Vector3 lowest(3, 4, -random.uniform(0.01, 1));
    const Pose product_from_slab = any_pose(random);
    const std::vector<Interference> found = cube_in_slab({turn, lowest - turn * corner}, product_from_slab);
    ASSERT_EQ(found.size(), 1) << trial;
    EXPECT_NEAR(found[0].depth, -lowest.z(), 1e-9);
    EXPECT_LT((found[0].point - product_from_slab * lowest).norm(), 1e-9);
    EXPECT_EQ(found[0].faces[0], high_z);
  }
}

TEST(Interference, CrossedBarsOverlapThoughNoCornerIsInside) {
  const PartModel lower = part_of_blocks({block({-20, -2, -4}, {80, 2, 0})});
  const PartModel upper = part_of_blocks({block({-2, -20, -0.3}, {2, 80, 4})});
  const std::vector<Interference> found =
      find_interference(std::array<const PartModel*, 3>{&lower, nullptr, &upper}, std::vector<Pose>(3));
  ASSERT_EQ(found.size(), 1);
  EXPECT_THAT(found[0].components, ElementsAre(0, 2));
  EXPECT_NEAR(found[0].depth, 0.3, 1e-9);
}

}  // namespace
}  // namespace twinfleet
