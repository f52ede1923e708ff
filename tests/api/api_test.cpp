#include <numbers>
#include <twinfleet/twinfleet.hpp>

#include "support/support.hpp"

namespace twinfleet {
namespace {

using testing::DoubleNear;
using testing::Pointwise;
using testing::ThrowsMessage;

TEST(Api, FitsEachKindOfCircleToAThreeLobedOne) {
  std::vector<v1::Point> points;
  for (int k = 0; k < 360; ++k) {
    const double turn = k * std::numbers::pi / 180;
    const double radius = 10 + 0.02 * std::cos(3 * turn);
    points.push_back({1 + radius * std::cos(turn), 2 + radius * std::sin(turn), 3});
  }
  points.push_back({v1::not_known, 0, 0});
  for (const auto& [method, radius] : {std::pair{"least-squares", 10.0},
                                       {"minimum-zone", 10.0},
                                       {"inscribed", 9.98},
                                       {"circumscribed", 10.02}}) {
    const v1::Feature circle = v1::fit(points, "circle", {.method = method, .keep_outliers = true});
    EXPECT_EQ(circle.status, "measured");
    EXPECT_EQ(circle.points, 360);
    EXPECT_NEAR(circle.radius, radius, 1e-6) << method;
    EXPECT_THAT(circle.point, Pointwise(DoubleNear(1e-6), v1::Point{1, 2, 3})) << method;
  }
}

TEST(Api, GivesNoNumberForTooFewPointsAndThrowsItsOwnErrors) {
  const Scratch scratch;
  const std::vector<v1::Point> points = v1::read_points(scratch.write("a.csv", "1;2;0,5\n0;0;1\n"), "in");
  EXPECT_THAT(points, ElementsAre(v1::Point{25.4, 50.8, 12.7}, v1::Point{0, 0, 25.4}));
  EXPECT_EQ(v1::fit(points, "sphere").status, "too-few-points");
  EXPECT_TRUE(std::isnan(v1::fit(points, "sphere").radius));
  EXPECT_THAT([&] { (void)v1::fit(points, "cube"); }, ThrowsMessage<v1::Error>(HasSubstr("cube")));
  EXPECT_THAT([&] { (void)v1::read_points(scratch / "a.csv", "feet"); },
              ThrowsMessage<v1::Error>(HasSubstr("feet")));
  EXPECT_THAT([&] { const v1::Part part(scratch / "a.csv"); }, ThrowsMessage<v1::Error>(HasSubstr("a.csv")));
}

}  // namespace
}  // namespace twinfleet
