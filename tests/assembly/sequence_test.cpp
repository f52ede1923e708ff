#include "assembly/products.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

Sequence sequence_of(const Product& product) {
  return plan_sequence(product, std::vector<bool>(product.joints.size()));
}

std::vector<std::string_view> joints_as_made(const Product& product) {
  const Sequence sequence = sequence_of(product);
  std::vector<std::string_view> made;
  for (std::size_t j = 0; j < product.joints.size(); ++j)
    made.push_back(made_as(product.joints[j], sequence.uses[j]));
  return made;
}

TEST(Sequence, ThreePlanesTakeThreeTwoAndOneFreedomsInTheOrderGiven) {
  for (const Product& product : {block_in_corner({on_floor, on_x_wall, on_y_wall}),
                                 block_in_corner({on_y_wall, on_floor, on_x_wall})}) {
    const Sequence sequence = sequence_of(product);
    for (std::size_t j = 0; j < 3; ++j) EXPECT_EQ(sequence.uses.at(j).taken, 3 - j);
    EXPECT_EQ(sequence.schemes.at(0).free.cols(), 0);
    EXPECT_THAT(joints_as_made(product), ElementsAre("planar", "line", "point"));
  }
}

TEST(Sequence, APlaneLeavesTwoShiftsAndATurnAndASecondOnlyTheShiftAlongBoth) {
  const FreeMotions on_one = motions_in(sequence_of(block_in_corner({on_floor})).schemes.at(0).free);
  ASSERT_EQ(on_one.shifts.size(), 2);
  ASSERT_EQ(on_one.turns.size(), 1);
  EXPECT_NEAR(std::abs(on_one.shifts[0].cross(on_one.shifts[1]).z()), 1, 1e-12);
  EXPECT_NEAR(std::abs(on_one.turns[0].z()), 1, 1e-12);

  const FreeMotions on_two =
      motions_in(sequence_of(block_in_corner({on_floor, on_x_wall})).schemes.at(0).free);
  ASSERT_EQ(on_two.shifts.size(), 1);
  EXPECT_NEAR(std::abs(on_two.shifts[0].y()), 1, 1e-12);
  EXPECT_TRUE(on_two.turns.empty());
}

TEST(Sequence, AJointThatFindsNoFreedomLeftIsRedundant) {
  EXPECT_THAT(joints_as_made(block_in_corner({on_floor, on_floor, on_x_wall})),
              ElementsAre("planar", "redundant", "line"));
}

TEST(Sequence, EachComponentComesAfterItsSupportHoweverTheyAreListed) {
  Product product;
  add_component(product, "base", {block({0, 0, 0}, {50, 50, 10})});
  add_component(product, "top", {block({0, 0, 20}, {50, 50, 30})});
  add_component(product, "middle", {block({0, 0, 10}, {50, 50, 20})});
  add_planar_joint(product, {1, low_z}, {2, high_z});
  add_planar_joint(product, {2, low_z}, {0, high_z});
  const Sequence sequence = sequence_of(product);
  ASSERT_EQ(sequence.schemes.size(), 2);
  EXPECT_EQ(sequence.schemes[0].component, 2);
  EXPECT_THAT(sequence.schemes[0].joints, ElementsAre(1));
  EXPECT_EQ(sequence.schemes[1].component, 1);
  EXPECT_THAT(sequence.schemes[1].joints, ElementsAre(0));
}

TEST(Sequence, AComponentThatOnlyAnIdleJointReachesIsRefusedByName) {
  EXPECT_THAT(error_of([] {
                (void)plan_sequence(shimmed_stack(), {false, true});
              }),
              AllOf(HasSubstr("no chain of joints"), HasSubstr("cap")));
}

}  // namespace
}  // namespace twinfleet
