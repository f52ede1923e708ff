#include "assembly/products.hpp"
#include "assembly/twin.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(Place, ABlockFollowsItsFixtureAndUndoesItsOwnDisplacement) {
  const AssemblyPlan plan = make_plan(block_in_corner({on_floor, on_x_wall, on_y_wall}));
  TwinSolver solver(plan);
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    Surfaces surfaces = designed_surfaces(plan.product);
    std::array<Pose, 2> displaced;
    for (std::size_t c = 0; c < 2; ++c) {
      displaced[c] = {rotation_by(0.003 * normal_vector(random)), 0.2 * normal_vector(random)};
      for (Surface& surface : surfaces[c]) surface = moved(displaced[c], surface);
    }
    const Assembled assembled = solver.assemble(surfaces);
    ASSERT_TRUE(assembled.solved[1]);
    const Pose error = displaced[0].inverse() * assembled.poses[1] * displaced[1];
    for (const Vector3& corner : plan.product.designs[1].mesh.points)
      EXPECT_LT((error * corner - corner).norm(), solved_to) << trial;
  }
}

// The floor comes first and keeps the block upright, so it meets the wall's upper or lower edge, each 10 from
// the wall's middle.
TEST(Place, ALeaningWallHoldsTheBlockByItsNearestEdge) {
  const AssemblyPlan plan = make_plan(block_in_corner({on_floor, on_x_wall, on_y_wall}));
  TwinSolver solver(plan);
  for (const double lean : {0.01, -0.004}) {
    Surfaces surfaces = designed_surfaces(plan.product);
    surfaces[0][on_x_wall[0].face].axis = {std::cos(lean), 0, std::sin(lean)};
    const Pose pose = solver.assemble(surfaces).poses[1];
    EXPECT_LT((pose.rotation - Matrix3::Identity()).norm(), solved_to);
    EXPECT_LT((pose.translation - Vector3(10 * std::abs(std::tan(lean)), 0, 0)).norm(), solved_to);
  }
}

TEST(Place, TheSameWallTiltsTheBlockIfItsJointComesFirst) {
  const AssemblyPlan plan = make_plan(block_in_corner({on_x_wall, on_floor, on_y_wall}));
  Surfaces surfaces = designed_surfaces(plan.product);
  const Vector3 normal(std::cos(0.01), 0, std::sin(0.01));
  surfaces[0][on_x_wall[0].face].axis = normal;
  const Pose pose = TwinSolver(plan).assemble(surfaces).poses[1];
  EXPECT_LT((pose.rotation.col(0) - normal).norm(), solved_to);
  // It stands on the edge at the wall, and the far one is in the air.
  EXPECT_NEAR((pose * Vector3(0, 20, 0)).z(), 0, solved_to);
  EXPECT_NEAR((pose * Vector3(60, 20, 0)).z(), 60 * std::sin(0.01), solved_to);
}

TEST(Place, HeightsAddUpAndTheirUncertaintiesAddInQuadrature) {
  Product product = shimmed_stack();
  add_distance(product, {0, low_z}, {2, high_z}, 31, 33);
  const AssemblyPlan plan = make_plan(product);
  TwinSolver solver(plan);
  Surfaces surfaces = designed_surfaces(product);
  surfaces[0][high_z].point.z() += 0.3;
  surfaces[1][low_z].point.z() += 0.05;
  surfaces[2][high_z].point.z() -= 0.12;
  EXPECT_NEAR(solver.assemble(surfaces).values.at(0), 20.3 + 1.95 + 9.88, solved_to);

  // A side has no part in the height.
  const std::map<FaceId, FaceUncertainty> uncertainties{
      {{0, high_z}, {.place = 0.003}}, {{2, low_z}, {.place = 0.004}}, {{1, low_x}, {.place = 0.1}}};
  EXPECT_NEAR(uncertainties_of(plan, solver, surfaces, uncertainties, false).at(0), 0.005, solved_to);
}

}  // namespace
}  // namespace twinfleet
