#include "geometry/gauss_newton.hpp"
#include "geometry/surface_parameters.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(Surface, DistanceIsTheHeightAboveTheParametricForm) {
  Random random(1);
  for (const SurfaceType type : primitive_types) {
    for (int trial = 0; trial < 50; ++trial) {
      const Pose pose = any_pose(random);
      const double height = random.uniform(-1, 1);
      const Vector2 uv{random.uniform(0, 7), random.uniform(-1, 1)};
      const auto at = [&](double h) { return pose * example_point(example_surface(type), uv[0], uv[1], h); };
      const Surface surface = moved(pose, example_surface(type));
      const Foot foot = foot_on(anchored_near(surface, pose * normal_vector(random)), at(height));
      EXPECT_NEAR(foot.distance, height, 1e-11) << name_of(type);
      EXPECT_NEAR((foot.normal - (at(1) - at(0))).norm(), 0, 1e-11) << name_of(type);
      EXPECT_NEAR(signed_distance(offset(surface, 0.3), at(height)), height - 0.3, 1e-11) << name_of(type);
    }
  }
}

TEST(SurfaceLinearisation, MatchesFiniteDifferences) {
  Random random(2);
  for (const SurfaceType type : primitive_types) {
    const Pose pose = any_pose(random);
    Surface surface = moved(pose, example_surface(type));
    surface.sense = type == SurfaceType::plane ? 1 : -1;
    const Vector3 point = pose * example_point(example_surface(type), 0.7, 0.4, 0.2);
    SurfaceStep jacobian;
    EXPECT_NEAR(SurfaceLinearisation(surface)(point, jacobian), signed_distance(surface, point), 1e-12);
    for (int k = 0; k < parameter::count; ++k) {
      const SurfaceStep step = 1e-5 * SurfaceStep::Unit(k) * parameters_of(type)[k];
      const double slope =
          (signed_distance(stepped(surface, step), point) - signed_distance(stepped(surface, -step), point)) /
          2e-5;
      EXPECT_NEAR(jacobian[k], slope, 1e-7) << name_of(type) << ' ' << k;
    }
  }
}

// How uncertain the surface is at one of its points cannot depend on the frame, or on where it is anchored.
TEST(SurfaceCovariance, KeepsItsMeaningWhenMovedAndAnchored) {
  Random random(3);
  const auto variance_at = [](const Surface& surface, const SurfaceCovariance& covariance,
                              const Vector3& point) {
    SurfaceStep jacobian;
    SurfaceLinearisation{surface}(point, jacobian);
    return jacobian.dot(covariance * jacobian);
  };
  for (const SurfaceType type :
       {SurfaceType::plane, SurfaceType::cylinder, SurfaceType::cone, SurfaceType::torus}) {
    SurfaceCovariance root;
    for (double& value : root.reshaped()) value = random.normal();
    root = parameters_of(type).asDiagonal() * root;
    const SurfaceCovariance covariance = root * root.transpose();
    const Surface surface = example_surface(type);
    const Vector3 point = example_point(surface, 1, 0.5);
    const Pose pose = any_pose(random);
    const Vector3 target = pose * Vector3(2, -3, 5);
    const SurfaceCovariance after =
        covariance_near(moved(pose, surface), covariance_moved(surface, covariance, pose), target);
    EXPECT_NEAR(variance_at(anchored_near(moved(pose, surface), target), after, pose * point) /
                    variance_at(surface, covariance, point),
                1, 1e-9)
        << name_of(type);
  }
}

TEST(TwistFrame, TurnsAboutAnAxisThatMissesThePivot) {
  // A quarter turn about the line x = 5, y = 0, seen from the origin with a lever of 2.
  const double angle = 90 * degree;
  const Pose motion = TwistFrame{Vector3::Zero(), 2}.motion({0, 0, 2 * angle, 0, -5 * angle, 0});
  EXPECT_NEAR((motion * Vector3(5, 0, 7) - Vector3(5, 0, 7)).norm(), 0, 1e-12);
  EXPECT_NEAR((motion * Vector3(6, 0, 0) - Vector3(5, 1, 0)).norm(), 0, 1e-12);
}

TEST(GaussNewton, FindsTheFloorOfRosenbrocksValley) {
  const auto linearise = [](const Vector2& p) {
    NormalEquations<2> equations;
    equations.add({-1, 0}, 1 - p.x());
    equations.add({-20 * p.x(), 10}, 10 * (p.y() - square(p.x())));
    return equations;
  };
  const auto solution = gauss_newton<2>(
      Vector2(-1.2, 1), linearise, [](const Vector2& p, const Vector2& step) { return Vector2(p + step); },
      {.iterations = 500});
  EXPECT_TRUE(solution.converged);
  EXPECT_NEAR((solution.state - Vector2(1, 1)).norm(), 0, 1e-9);
}

}  // namespace
}  // namespace twinfleet
