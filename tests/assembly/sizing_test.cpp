#include "assembly/products.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// mm. Where a limit binds, the barrier method stays a little inside it.
constexpr double barrier_gap = 1e-6;

/// The stack is to be 32 ± 0.05 high, by the top of its shim.
Product stack_to_size(Machining machining) {
  Product product = shimmed_stack();
  machining.faces = {high_z};
  product.components[1].state = ComponentState::interface;
  product.components[1].machining = std::move(machining);
  add_distance(product, {0, low_z}, {2, high_z}, 31.95, 32.05);
  return product;
}

/// In its middle, for a base that is too high by `excess`.
double shim_thickness(const Product& product, double excess) {
  const AssemblyPlan plan = make_plan(product);
  Surfaces surfaces = designed_surfaces(product);
  surfaces[0][high_z].point.z() += excess;
  TwinSolver(plan).machine(surfaces);
  return -signed_distance(surfaces[1][high_z], {0, 0, 20});
}

TEST(Sizing, AShimTakesUpTheErrorOfTheBase) {
  for (const double excess : {-0.4, 0.0, 0.7})
    EXPECT_NEAR(shim_thickness(stack_to_size({}), excess), 2 - excess, solved_to);
}

TEST(Sizing, AShimStopsAtItsLimits) {
  const Product limited = stack_to_size({.least_thickness = 1.5, .most_thickness = 2.2});
  EXPECT_NEAR(shim_thickness(limited, 0.8), 1.5, barrier_gap);
  EXPECT_NEAR(shim_thickness(limited, -0.8), 2.2, barrier_gap);
  EXPECT_NEAR(shim_thickness(stack_to_size({.remove_only = true}), -0.3), 2, barrier_gap);
  EXPECT_NEAR(shim_thickness(stack_to_size({.remove_only = true}), 0.3), 1.7, solved_to);
}

TEST(Sizing, AShimFromStockHasTheNearestSize) {
  const Product product = stack_to_size({.stock = {2.5, 1.5, 1.8, 2}});
  for (const auto& [ideal, nearest] :
       {std::pair{1.0, 1.5}, {1.64, 1.5}, {1.66, 1.8}, {2.24, 2.0}, {2.26, 2.5}})
    EXPECT_NEAR(shim_thickness(product, 2 - ideal), nearest, solved_to) << ideal;
}

// The height asks for a shim of 1.84 ± 0.05, and the gap for one of 2 ± 0.15. At 1.88, both use 80% of that.
TEST(Sizing, RequirementsInConflictUseEqualSharesOfTheirTolerances) {
  Product product = stack_to_size({.most_wedge = 0});
  add_distance(product, {0, high_z}, {2, low_z}, 1.85, 2.15);
  EXPECT_NEAR(shim_thickness(product, 0.16), 1.88, barrier_gap);
}

TEST(Sizing, AWedgeLevelsTheCapOnATiltedBase) {
  Product product = stack_to_size({});
  product.kcs.push_back(make_measurand(product.designs, {.name = "level",
                                                         .type = CharacteristicType::parallelism,
                                                         .faces = {{2, high_z}},
                                                         .datums = {{0, low_z}},
                                                         .limits = {0, 0.02}}));
  const AssemblyPlan plan = make_plan(product);
  TwinSolver solver(plan);
  Surfaces surfaces = designed_surfaces(product);
  const double tilt = 0.005;
  surfaces[0][high_z].axis = {std::sin(tilt), 0, std::cos(tilt)};
  EXPECT_NEAR(solver.assemble(surfaces).values.at(1), 60 * std::sin(tilt), solved_to);

  solver.machine(surfaces);
  EXPECT_LT((surfaces[1][high_z].axis - Vector3(-std::sin(tilt), 0, std::cos(tilt))).norm(), solved_to);
  EXPECT_THAT(solver.assemble(surfaces).values,
              testing::Pointwise(testing::DoubleNear(solved_to), {32.0, 0.0, 0.0}));
}

}  // namespace
}  // namespace twinfleet
