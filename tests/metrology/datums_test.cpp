#include "metrology/datums.hpp"

#include "metrology/best_fit.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

const TwistFrame datum_frame{{7, 11, 13}, 30};
const Pose rough_pose{rotation_by({0.02, -0.01, 0.03}), {0.5, -0.3, 0.2}};

struct DatumFeature {
  Surface nominal;
  std::vector<Vector3> points;
};

/// An example surface whose own z runs along `axis` through `point`, with its points tilted about that point
/// and resized as if badly made. Each datum's points are symmetric about it, so it is also their
/// least-squares one.
DatumFeature made_datum(SurfaceType type, const Vector3& point, const Vector3& axis,
                        const Vector3& tilt = Vector3::Zero(), double growth = 0) {
  const Pose placed{frame_about(axis).transpose(), point};
  DatumFeature datum{moved(placed, example_surface(type)), {}};
  for (int k = 0; k < 24; ++k) {
    for (const double v : {-0.9, -0.3, 0.3, 0.9}) {
      datum.points.push_back(rough_pose *
                             (about(point, rotation_by(tilt)) *
                              (placed * example_point(example_surface(type), k * 15 * degree, v, growth))));
    }
  }
  return datum;
}

/// What is left of the rough pose once the datums have taken it out.
Pose leftover(const std::vector<DatumFeature>& datums, int freedoms,
              DatumCriterion criterion = DatumCriterion::least_squares) {
  Freedom freedom = full_freedom();
  Pose pose;
  for (const DatumFeature& feature : datums) {
    const Datum datum({{feature.nominal}, criterion}, freedom, datum_frame);
    Pose association;
    pose = datum.align({{feature.nominal, feature.points}}, {&feature.nominal, 1}, pose, association,
                       {200, 1e-14});
    freedom = datum.freedom();
  }
  EXPECT_EQ(freedom.cols(), freedoms);
  return pose * rough_pose;
}

void expect_identity(const Pose& pose) {
  EXPECT_NEAR((pose.rotation - Matrix3::Identity()).norm(), 0, 1e-8);
  EXPECT_NEAR(pose.translation.norm(), 0, 1e-7);
}

// B leans towards A, and C towards both. Held square to those before them, they must not move the frame.
TEST(Datums, LaterPlanesCannotOverruleEarlierOnes) {
  const DatumFeature a = made_datum(SurfaceType::plane, {20, 20, 0}, -Vector3::UnitZ());
  const DatumFeature b = made_datum(SurfaceType::plane, {0, 20, 10}, -Vector3::UnitX(), {0, 0.02, 0});
  const DatumFeature c = made_datum(SurfaceType::plane, {20, 0, 10}, -Vector3::UnitY(), {0.02, 0, 0.03});
  expect_identity(leftover({a, b, c}, 0));
  // With B first, its lean turns the whole part instead.
  EXPECT_NEAR(Eigen::AngleAxisd(leftover({b, a, c}, 0).rotation).angle(), 0.02, 1e-8);
}

TEST(Datums, APlaneAndTwoBoresIgnoreTheBoresSizeLeanAndSpacing) {
  const DatumFeature a = made_datum(SurfaceType::plane, {20, 20, 0}, -Vector3::UnitZ());
  const DatumFeature b = made_datum(SurfaceType::cylinder, {10, 5, 8}, Vector3::UnitZ(), {0.02, 0, 0}, 0.2);
  DatumFeature c = made_datum(SurfaceType::cylinder, {70, 5, 8}, Vector3::UnitZ(), {0, 0.01, 0}, -0.1);
  c.nominal.point.x() += 0.4;
  expect_identity(leftover({a, b, c}, 0));
  // Off to the side, the second bore swings the part about the first.
  c.nominal.point.y() += 0.6;
  const Pose swung = leftover({a, b, c}, 0);
  EXPECT_NEAR((swung * Vector3(10, 5, 3) - Vector3(10, 5, 3)).norm(), 0, 1e-7);
  EXPECT_NEAR(swung.rotation(1, 0), 0.6 / std::hypot(60.4, 0.6), 1e-9);
}

TEST(Datums, AFlatClocksAShaftByItsDirectionAlone) {
  const DatumFeature a =
      made_datum(SurfaceType::cylinder, {0, 0, 20}, Vector3::UnitZ(), Vector3::Zero(), 0.1);
  const DatumFeature b = made_datum(SurfaceType::plane, {0, 0, 0}, -Vector3::UnitZ(), {0.01, 0, 0});
  const DatumFeature c = made_datum(SurfaceType::plane, {8, 4, 20}, Vector3::UnitX(), Vector3::Zero(), -0.5);
  expect_identity(leftover({a, b, c}, 0));
}

TEST(Datums, ThreeSpheresGiveAPointALineAndAPlane) {
  const DatumFeature a = made_datum(SurfaceType::sphere, {0, 0, 0}, Vector3::UnitZ(), Vector3::Zero(), 0.1);
  DatumFeature b = made_datum(SurfaceType::sphere, {80, 0, 0}, Vector3::UnitZ());
  DatumFeature c = made_datum(SurfaceType::sphere, {30, 50, 0}, Vector3::UnitZ());
  b.nominal.point.x() += 0.3;
  c.nominal.point += Vector3(0.2, -0.3, 0);
  EXPECT_NEAR(leftover({a}, 3).translation.norm(), 0, 1e-7);
  expect_identity(leftover({a, b, c}, 0));
}

TEST(BestFit, IsNotDraggedByOneFaceThatIsFarOff) {
  std::vector<PointOnSurface> points;
  for (int axis = 0; axis < 6; ++axis) {
    const Vector3 normal = Vector3::Unit(axis % 3) * (axis < 3 ? 1 : -1);
    const DatumFeature face =
        made_datum(SurfaceType::plane, 15 * normal, normal, Vector3::Zero(), axis == 0 ? 0.8 : 0);
    for (std::size_t k = 0; k < face.points.size(); k += axis == 0 ? 3 : 1) {
      points.push_back({face.points[k], face.nominal});
    }
  }
  const Pose left = best_fit(points, {}, full_freedom(), datum_frame, 0.001) * rough_pose;
  EXPECT_LT(left.translation.norm(), 1e-4);  // Least squares would be off by 0.2.
}

}  // namespace
}  // namespace twinfleet
