#include "cad/edit/junction.hpp"
#include "cad/edit/least_squares.hpp"
#include "cad/solid.hpp"
#include "model/face_ref.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

// The line through (0, 0), (1, 1) and (2, 1) by least squares is 1/6 + x/2.
TEST(SparseLeastSquares, FitsALineAndAddsUpTheTermsOfOneUnknown) {
  SparseLeastSquares system(2);
  for (const auto& [x, y] : {std::pair(0.0, 0.0), {1.0, 1.0}, {2.0, 1.0}}) {
    system.term(1, x / 2);
    system.term(0, 1);
    system.term(1, x / 2);
    system.equals(y, 1);
  }
  const Eigen::MatrixX3d line = system.solve(0);
  EXPECT_NEAR(line(0, 0), 1.0 / 6, 1e-14);
  EXPECT_NEAR(line(1, 0), 0.5, 1e-14);
}

TEST(SparseLeastSquares, WeighsRowsAndForgetsThem) {
  SparseLeastSquares system(1);
  const auto solve_with = [&](double value, double weight) {
    system.term(0, 1);
    system.equals(value, weight);
    return system.solve(0)(0, 0);
  };
  EXPECT_DOUBLE_EQ(solve_with(2, 1), 2);
  EXPECT_DOUBLE_EQ(solve_with(6, 3), 5);
  system.clear();
  EXPECT_TRUE(std::isnan(system.solve(0)(0, 0)));
  EXPECT_DOUBLE_EQ(solve_with(7, 1), 7);
}

// The plane x = 3 cuts a cylinder of radius 5 along the lines y = ±4.
TEST(Settle, GoesToTheNearerLineOfTwoSurfacesAndCanSlideOnlyAlongIt) {
  const std::array<Surface, 2> surfaces{
      {{SurfaceType::plane, {3, 0, 0}, Vector3::UnitX()}, {.type = SurfaceType::cylinder, .radius = 5}}};
  const Settled settled = settle({{0, 1}}, surfaces, {2.5, -3, 7});
  EXPECT_NEAR((settled.point - Vector3(3, -4, 7)).norm(), 0, 1e-9);
  EXPECT_TRUE(settled.can_slide(Vector3::UnitZ()));
  EXPECT_FALSE(settled.can_slide(Vector3::UnitY()));
}

TEST(Settle, ReportsHalfTheGapBetweenSurfacesThatDoNotMeet) {
  const std::array<Surface, 2> planes{{{SurfaceType::plane}, {SurfaceType::plane, {0, 0, 0.2}}}};
  EXPECT_NEAR(settle({{0, 1}}, planes, {1, 2, 3}).gap, 0.1, 1e-6);
}

TEST(PoleOf, IsTheApexOfAConeOrWhereATorusCrossesItsAxis) {
  const Surface cone{.type = SurfaceType::cone, .radius = 3, .angle = std::atan(0.5)};
  EXPECT_NEAR((pole_of(cone, {1, 1, 1}) - Vector3(0, 0, -6)).norm(), 0, 1e-12);
  const Surface spindle{.type = SurfaceType::torus, .radius = 3, .radius2 = 5};
  EXPECT_NEAR((pole_of(spindle, {0, 0, -1}) - Vector3(0, 0, -4)).norm(), 0, 1e-12);
}

TEST(Carried, KeepsAPointsPlaceAroundAndAlongACylinder) {
  const Surface before{.type = SurfaceType::cylinder, .radius = 5};
  const Surface after{.type = SurfaceType::cylinder, .point = {1, 2, 50}, .radius = 10};
  EXPECT_NEAR((carried(before, after, {3, 4, 7}) - Vector3(7, 10, 7)).norm(), 0, 1e-12);
}

/// A block of 43 by 38 by 45 mm, with a bore of radius 6.02 along y.
class BoredBlock : public testing::Test {
 protected:
  [[nodiscard]] Surface surface(const std::string& name) const {
    return solid.part().faces[resolve(solid.part(), name)].surface;
  }
  [[nodiscard]] EditedSolid with(const std::string& name, const Surface& other) const {
    return solid.edited(std::array{FaceEdit{resolve(solid.part(), name), other}});
  }

  const Solid solid{demo_part("case-study/intermediary")};
};

TEST_F(BoredBlock, RaisingTheTopStretchesTheSidesAndMovesNoOtherFace) {
  const EditedSolid edited = with("TOP", offset(surface("TOP"), 0.5));
  ASSERT_EQ(edited.refusal.value_or(Refusal{}).cause, "");
  EXPECT_EQ(std::ranges::count(edited.faces, FaceState::nominal, &EditedFace::state), 6);
  const PartModel part = Solid(edited.step, "").part();
  EXPECT_NEAR(part.faces[resolve(part, "LEFT")].area, 38 * 45.5, 1e-6);
}

TEST_F(BoredBlock, ATiltedBoreOpensInAnEllipse) {
  const double tilt = 0.1;
  Surface bore = surface("BORE");
  bore.axis = {std::sin(tilt), std::cos(tilt), 0};
  const EditedSolid edited = with("BORE", bore);
  ASSERT_EQ(edited.refusal.value_or(Refusal{}).cause, "");
  EXPECT_THAT(edited.step, HasSubstr("ELLIPSE"));
  const PartModel part = Solid(edited.step, "").part();
  // The tilt adds 0.57 mm² to the mouth.
  EXPECT_NEAR(part.faces[resolve(part, "FRONT")].area,
              43 * 45 - std::numbers::pi * square(6.02) / std::cos(tilt), 1e-4);
}

TEST_F(BoredBlock, RefusesWhatNeedsAnotherTopology) {
  const auto cause_of = [](const EditedSolid& edited) { return edited.refusal.value_or(Refusal{}).cause; };
  // The bore's axis is 19 mm below the top.
  EXPECT_EQ(cause_of(with("TOP", offset(surface("TOP"), -12.9))), "");
  EXPECT_THAT(cause_of(with("TOP", offset(surface("TOP"), -13.1))),
              testing::AnyOf(HasSubstr("cross"), HasSubstr("break through")));
  EXPECT_THAT(cause_of(with("BORE", offset(surface("BORE"), 7))), HasSubstr("would vanish"));
}

/// The bracket has a fillet of radius 5 in the corner of the planes x = 18 and z = 12.
class BracketFillet : public testing::Test {
 protected:
  [[nodiscard]] FaceEdit as_designed(const Vector3& point) const {
    const std::vector<PartFace>& faces = solid.part().faces;
    const auto face = std::ranges::find_if(
        faces, [&](const PartFace& one) { return std::abs(signed_distance(one.surface, point)) < 1e-6; });
    return {static_cast<std::uint32_t>(face - faces.begin()), face->surface};
  }
  void expect_fillet(const FaceEdit& edit, FaceState state, double radius, const Vector2& axis) const {
    const EditedSolid edited = solid.edited({&edit, 1});
    ASSERT_EQ(edited.refusal.value_or(Refusal{}).cause, "");
    const EditedFace& face = edited.faces[fillet.face];
    EXPECT_EQ(face.state, state);
    EXPECT_NEAR(face.surface.radius, radius, 1e-6);
    EXPECT_NEAR((Vector2(face.surface.point.x(), face.surface.point.z()) - axis).norm(), 0, 1e-6);
  }

  const Solid solid{demo_part("bracket")};
  const FaceEdit fillet = as_designed({20, 3, 13});
};

TEST_F(BracketFillet, FollowsItsWallAndKeepsItsRadius) {
  FaceEdit wall = as_designed({18, 3, 40});
  wall.surface = offset(std::get<Surface>(wall.surface), 0.3);
  expect_fillet(wall, FaceState::followed, 5, {23.3, 17});
}

TEST_F(BracketFillet, StaysInItsCornerWhenOnlyItsRadiusIsGiven) {
  FaceEdit wider = fillet;
  std::get<Surface>(wider.surface).radius = 6;
  wider.size_only = true;
  expect_fillet(wider, FaceState::exact, 6, {24, 18});
}

}  // namespace
}  // namespace twinfleet
