#include "metrology/fit_points.hpp"
#include "metrology/outliers.hpp"
#include "metrology/parameters.hpp"
#include "metrology/robust_surface.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

std::vector<Vector3> placed_by(const Pose& pose, std::vector<Vector3> points) {
  for (Vector3& point : points) point = pose * point;
  return points;
}

double worst_distance(const Surface& surface, std::span<const Vector3> points) {
  return std::abs(
      std::ranges::max(residuals_from(surface, points), {}, [](double r) { return std::abs(r); }));
}

// Pairs of points at equal heights above and below leave the true surface as the least-squares one.
TEST(FitPoints, FindsEachPrimitiveFromAnyPoseAndArc) {
  Random random(1);
  for (const SurfaceType type : primitive_types) {
    for (const double arc : {360.0, 180.0, 90.0, 60.0}) {
      SCOPED_TRACE(testing::Message() << name_of(type) << " over " << arc);
      const Surface truth = example_surface(type);
      std::vector<Vector3> points;
      for (int k = 0; k < 60; ++k) {
        const Vector2 uv{random.uniform(0, arc * degree), random.uniform(-1, 1)};
        for (const double height : {-0.004, 0.004}) {
          points.push_back(example_point(truth, uv[0], uv[1], height));
        }
      }
      Pose pose = any_pose(random);
      pose.translation.x() += 1e5;
      const SurfaceEstimate fit = fit_points(type, placed_by(pose, points)).estimate.value();
      EXPECT_LT(worst_distance(fit.surface, placed_by(pose, example_points(truth, 100, 0, random))), 1e-6);
      EXPECT_NEAR(fit.rms, 0.004, 1e-8);
      EXPECT_NEAR(fit.form, 0.008, 1e-7);
    }
  }
}

TEST(FitPoints, RejectsAFifthOfOutliersOnOneSide) {
  Random random(2);
  for (const SurfaceType type : primitive_types) {
    const Surface truth = example_surface(type);
    std::vector<Vector3> points = example_points(truth, 2000, 0.01, random);
    for (int k = 0; k < 500; ++k) {
      const Vector3 where{random.uniform(0, 7), random.uniform(-1, 1), random.uniform(0.2, 2)};
      points.push_back(example_point(truth, where[0], where[1], where[2]));
    }
    const std::vector<Vector3> exact = example_points(truth, 100, 0, random);
    const SurfaceFit fit = fit_points(type, points);
    EXPECT_LT(worst_distance(fit.estimate.value().surface, exact), 0.003) << name_of(type);
    EXPECT_NEAR(static_cast<double>(std::ranges::count(fit.kept, 0)), 500, 5) << name_of(type);
    EXPECT_GT(worst_distance(fit_points(type, points, false).estimate.value().surface, exact), 0.1)
        << name_of(type);
  }
}

TEST(FitPoints, SaysSoWhenThePointsDoNotDetermineTheElement) {
  Random random(3);
  std::vector<Vector3> line;
  std::vector<Vector3> ring;
  for (int k = 0; k < 50; ++k) {
    line.emplace_back(Vector3(k, 2 * k, 5) + 0.01 * normal_vector(random));
    ring.push_back(example_point(example_surface(SurfaceType::cylinder), k, 0.3, 0.01 * random.normal()));
  }
  const std::vector<Vector3> flat = example_points(example_surface(SurfaceType::plane), 300, 0.01, random);
  EXPECT_EQ(fit_points(SurfaceType::cylinder, std::span(flat).first(4)).status, FaceStatus::too_few_points);
  EXPECT_FALSE(fit_points(SurfaceType::plane, line).estimate);
  EXPECT_FALSE(fit_circle(line).estimate);
  EXPECT_FALSE(fit_line(ring).estimate);
  std::vector<Vector3> two_squares;  // The corners of a box lie on three cylinders.
  for (int k = 0; k < 8; ++k) {
    two_squares.emplace_back(
        example_point(example_surface(SurfaceType::cylinder), k * 90 * degree, k < 4 ? 0 : 1) +
        0.002 * normal_vector(random));
  }
  EXPECT_EQ(fit_points(SurfaceType::cylinder, two_squares).status, FaceStatus::undetermined);
  for (Vector3& point : ring) point.z() += 0.01 * random.normal();
  for (const SurfaceType type :
       {SurfaceType::cylinder, SurfaceType::sphere, SurfaceType::cone, SurfaceType::torus}) {
    EXPECT_FALSE(fit_points(type, flat).estimate) << name_of(type);
    EXPECT_FALSE(type != SurfaceType::cylinder && fit_points(type, ring).estimate) << name_of(type);
  }
}

TEST(FitCurves, FindACircleAndALineInSpace) {
  Random random(4);
  const Pose pose = any_pose(random);
  std::vector<Vector3> circle{pose * Vector3(9, 0, 0)};
  std::vector<Vector3> line;
  for (int k = 0; k < 24; ++k) {
    for (const double side : {-1.0, 1.0}) {
      circle.push_back(pose * ((7 + 0.01 * side) * Vector3(std::cos(k * 0.1), std::sin(k * 0.1), 0)));
      line.push_back(pose * Vector3(0.01 * side, 0, k));
    }
  }
  const SurfaceEstimate round = fit_circle(circle).estimate.value();
  EXPECT_NEAR(round.surface.radius, 7, 1e-8);
  EXPECT_NEAR((round.surface.point - pose.translation).norm(), 0, 1e-8);
  const SurfaceEstimate straight = fit_line(line).estimate.value();
  EXPECT_NEAR(straight.surface.axis.cross(pose.rotation.col(2)).norm(), 0, 1e-10);
  EXPECT_NEAR(straight.form, 0.02, 1e-10);
}

TEST(FitSurface, UncertaintyIsTheScatterOfRepeatedFits) {
  Random random(5);
  const Surface truth = example_surface(SurfaceType::cylinder);
  double errors = 0;
  double claimed = 0;
  for (int trial = 0; trial < 400; ++trial) {
    const SurfaceEstimate fit =
        fit_surface(example_points(truth, 400, 0.01, random, 90 * degree), truth).estimate.value();
    errors += square(fit.surface.radius - truth.radius);
    claimed += fit.covariance(parameter::radius, parameter::radius);
  }
  // 400 trials know a standard deviation to 3.5%; the allowance for correlation adds about 5%.
  EXPECT_NEAR(std::sqrt(claimed / errors), 1.05, 0.12);
}

TEST(FitSurface, UncertaintyGrowsWhenTheErrorIsSmooth) {
  Random random(6);
  const Surface plane = example_surface(SurfaceType::plane);
  std::vector<Vector3> points;
  for (int k = 0; k < 20'000; ++k) {
    points.emplace_back(k * 0.005, random.uniform(0, 10), 0.01 * std::sin(k * 0.002));
  }
  const SurfaceEstimate fit = fit_surface(points, plane).estimate.value();
  EXPECT_GT(std::sqrt(fit.covariance(parameter::shift_axis, parameter::shift_axis)),
            10 * fit.rms / std::sqrt(20'000));
  EXPECT_GT(fit.form, 0.02);  // The wave is form, not outliers.
}

TEST(InlierRange, KeepsALongTailThatIsPartOfTheSurface) {
  Random random(7);
  std::vector<double> residuals;
  for (int k = 0; k < 10'000; ++k) residuals.push_back(k % 5 == 0 ? random.uniform(0, 10) : random.normal());
  residuals.insert(residuals.end(), 100, 20);
  const ResidualRange range = inlier_range(residuals);
  EXPECT_TRUE(range.holds(9.9));
  EXPECT_FALSE(range.holds(20));
  EXPECT_FALSE(range.holds(-6));
}

TEST(RobustSurface, TakesTheLargerOfTwoSteps) {
  Random random(8);
  std::vector<Vector3> points;
  for (int k = 0; k < 1000; ++k) {
    points.emplace_back(k * 0.02, random.uniform(0, 10), (k < 420 ? -0.1 : 0.4) + 0.01 * random.normal());
  }
  const Surface nominal = example_surface(SurfaceType::plane);
  const RobustSurface found = robust_surface(points, nominal, nominal, 0.01, 1);
  EXPECT_LT(worst_distance(found.surface, std::vector<Vector3>{{9, 0, 0.4}, {20, 10, 0.4}}), 0.01);
}

TEST(CompareWithNominal, GivesOffsetPositionAndTilt) {
  const auto deviations = [](const Surface& nominal, const Surface& made) {
    std::map<std::string_view, double> found;
    for (const ParameterDeviation& p :
         compare_with_nominal(nominal, {.estimate = SurfaceEstimate{made}, .deviation = {}})) {
      found[p.name] = p.measured - p.nominal;
    }
    return found;
  };
  const Pose motion{rotation_by({0, 0.01, 0}), {0, 0.3, 0.4}};
  const Surface plane = example_surface(SurfaceType::plane);
  EXPECT_NEAR(deviations(plane, anchored_near(moved(motion, plane), plane.point)).at("offset"), 0.4, 1e-12);
  const Surface bore = example_surface(SurfaceType::cylinder);
  const auto found = deviations(bore, anchored_near(offset(moved(motion, bore), 0.05), bore.point));
  EXPECT_EQ(found.size(), 3);
  EXPECT_NEAR(found.at("position"), std::hypot(0.3, 0.4 * std::sin(0.01)), 1e-12);
  EXPECT_NEAR(found.at("tilt"), 0.01, 1e-12);
  EXPECT_NEAR(found.at("radius"), 0.05, 1e-12);
  // Anchored elsewhere along its axis, a cone is still the same cone.
  const Surface cone = example_surface(SurfaceType::cone);
  EXPECT_NEAR(deviations(cone, anchored_near(cone, {0, 0, 2})).at("radius"), 0, 1e-12);
}

}  // namespace
}  // namespace twinfleet
