#include "scan/nominal.hpp"

#include "scan/register/samples.hpp"
#include "scan/simulate/simulate_scan.hpp"
#include "support/read_step.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(Nominal, QuickMatchesAgreeWithExactOnesAwayFromBorders) {
  const Nominal nominal(read_step(demo_part("bracket")));
  Random random(1);
  const std::vector<OrientedPoint> samples = sample_part(nominal.part).even;
  std::size_t exact = 0;
  for (const OrientedPoint& p : samples) {
    const double height = random.uniform(-0.5, 0.5);
    const Vector3 point = p.point + height * p.normal;
    const Match match = nominal.match(point, p.normal);
    // The samples lie on the tessellation, which is good to a micrometre or two.
    exact += match.agrees && std::abs(match.distance - std::abs(height)) < 0.003 ? 1 : 0;
    ASSERT_LE(nominal.nearest_agreeing(point, p.normal, 1).value().distance(), std::abs(height) + 0.003);
  }
  EXPECT_GT(exact, samples.size() * 97 / 100);
}

TEST(Nominal, DoesNotMatchTheWrongSideOfAWall) {
  const Nominal nominal(read_step(demo_part("bracket")));
  const Vector3 just_above_the_base(60, 10, 11);
  EXPECT_NEAR(nominal.match(just_above_the_base, Vector3::UnitZ()).distance, 1, 1e-5);
  EXPECT_NEAR(nominal.match(just_above_the_base, -Vector3::UnitZ()).distance, 11, 1e-5);
}

TEST(ScanSimulator, MakesAClosedEvenMeshOnTheSurfacesThatItReports) {
  const PartModel part = read_step(demo_part("bracket"));
  Random random(2);
  const SimulatedScan scan =
      ScanSimulator(part, remesh(part, 100'000)).scan({.deviation = 1, .noise = 0}, random);
  EXPECT_NEAR(static_cast<double>(scan.mesh.triangles.size()), 100'000, 2);
  EXPECT_THAT(opposite_sides(scan.mesh.triangles), testing::Not(testing::Contains(no_index)));

  double moved_most = 0;
  for (std::size_t i = 0; i < scan.faces.size(); ++i) {
    if (scan.faces[i] == no_index) continue;
    ASSERT_NEAR(signed_distance(scan.built[scan.faces[i]].surface, scan.mesh.position(i)), 0, 1e-4);
    moved_most = std::max(
        moved_most, std::abs(signed_distance(part.faces[scan.faces[i]].surface, scan.mesh.position(i))));
  }
  EXPECT_THAT(moved_most, AllOf(testing::Gt(0.3), testing::Lt(2)));

  std::size_t even = 0;
  for (const Triangle& t : scan.mesh.triangles) {
    const Vector3 normal = area_normal(scan.mesh.points, t).cast<double>();
    const double share = normal.norm() / 2 / (part.area / 100'000);
    even += share > 0.3 && share < 3 ? 1 : 0;
    const std::uint32_t face = scan.faces[t[0]];
    if (face == no_index || scan.faces[t[1]] != face || scan.faces[t[2]] != face) continue;
    ASSERT_GT(foot_on(scan.built[face].surface, scan.mesh.position(t[0])).normal.dot(normal), 0)
        << "a folded triangle";
  }
  EXPECT_GT(even, 95'000);
}

TEST(MeetingPoint, FollowsWhereAFilletTouchesItsPlane) {
  // The fillet's axis slides 0.3 along the plane, so their line of contact does too.
  const std::vector<BuiltFace> built{
      {{.type = SurfaceType::plane}},
      {{.type = SurfaceType::cylinder, .point = {0.3, 0, -2}, .axis = Vector3::UnitY(), .radius = 2}}};
  const std::array<FaceAtPoint, 2> faces{{{0, Vector3f::UnitZ()}, {1, Vector3f::UnitZ()}}};
  const Vector3 nominal(0, 5, 0);
  EXPECT_NEAR((meeting_point(nominal, faces, built, nominal, 1) - Vector3(0.3, 5, 0)).norm(), 0, 1e-5);
}

}  // namespace
}  // namespace twinfleet
