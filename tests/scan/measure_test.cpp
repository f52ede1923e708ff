#include "scan/measure/align.hpp"
#include "scan/measure/coverage.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

enum BlockFace : std::uint32_t { x_high, y_high, z_high, x_low, y_low, z_low };

constexpr double block_noise = 0.005;
constexpr double block_pitch = 0.5;

Vector3 outward_of(std::uint32_t face) { return (face < 3 ? 1 : -1) * Vector3::Unit(face % 3); }

/// A place on a face of a box, for `u` and `v` from 0 to 1.
Vector3 on_block(const Box& box, std::uint32_t face, double u, double v) {
  Vector3 share;
  share[face % 3] = face < 3 ? 1 : 0;
  share[(face + 1) % 3] = face < 3 ? u : v;
  share[(face + 2) % 3] = face < 3 ? v : u;
  return box.min() + share.cwiseProduct(box.sizes());
}

PartModel block_part(const Box& box) {
  std::vector<PartFace> faces;
  Tessellation mesh;
  for (int k = 0; k < 8; ++k) mesh.points.push_back(box.corner(static_cast<Box::CornerType>(k)));
  for (std::uint32_t f = 0; f < 6; ++f) {
    const Vector3 middle = on_block(box, f, 0.5, 0.5);
    faces.push_back(
        {"", {SurfaceType::plane, middle, outward_of(f)}, box.volume() / box.sizes()[f % 3], middle});
    const auto corner = [&](double u, double v) {
      return static_cast<std::uint32_t>(std::ranges::find(mesh.points, on_block(box, f, u, v)) -
                                        mesh.points.begin());
    };
    const Vector3f normal = outward_of(f).cast<float>();
    mesh.triangles.push_back({corner(0, 0), corner(1, 0), corner(1, 1)});
    mesh.triangles.push_back({corner(0, 0), corner(1, 1), corner(0, 1)});
    mesh.faces.insert(mesh.faces.end(), 2, f);
    mesh.normals.insert(mesh.normals.end(), 2, {normal, normal, normal});
  }
  return make_part_model(std::move(faces), std::move(mesh));
}

/// A noisy grid on some faces of a box, with the true face of each point.
struct BlockScan {
  PreparedScan scan;
  std::vector<Label> labels;

  BlockScan(const Box& made, std::initializer_list<std::uint32_t> faces) {
    Random random(1);
    scan.noise = block_noise;
    scan.typical_spacing = block_pitch;
    for (const std::uint32_t f : faces) {
      const auto count = [&](std::uint32_t axis) {
        return static_cast<int>(made.sizes()[axis % 3] / block_pitch);
      };
      const int columns = count(f < 3 ? f + 1 : f + 2);
      const int rows = count(f < 3 ? f + 2 : f + 1);
      for (int row = 0; row <= rows; ++row) {
        for (int column = 0; column <= columns; ++column) {
          const Vector3 point = on_block(made, f, 1.0 * column / columns, 1.0 * row / rows);
          scan.points.emplace_back((point + block_noise * random.normal() * outward_of(f)).cast<float>());
          scan.normals.emplace_back(outward_of(f).cast<float>());
          labels.push_back({f, PointKind::core});
        }
      }
    }
    scan.spacing.assign(scan.size(), block_pitch);
    scan.curvatures.resize(scan.size());
  }

  [[nodiscard]] Labelling refined(const Nominal& nominal) const {
    return refine_labels(nominal, scan, labels, std::vector<bool>(scan.size()));
  }
};

const Box designed_block(Vector3::Zero(), Vector3(40, 30, 20));

BlockScan whole_scan_of(const Box& made) { return {made, {x_high, y_high, z_high, x_low, y_low, z_low}}; }

TEST(ArcCovered, IsTheAngleSpannedEvenAcrossTheSeam) {
  const Surface cylinder = example_surface(SurfaceType::cylinder);
  std::vector<Vector3> points;
  for (int turn = 130; turn <= 230; turn += 5) points.push_back(example_point(cylinder, turn * degree, 0));
  EXPECT_NEAR(arc_covered(cylinder, points), 100 * degree, 1e-12);
}

TEST(ArcCovered, OfATorusIsTheLesserOfItsTwo) {
  const Surface torus = example_surface(SurfaceType::torus);
  std::vector<Vector3> points;
  for (int turn = 0; turn < 360; turn += 10) {
    for (const double v : {-0.1, 0.0, 0.1}) points.push_back(example_point(torus, turn * degree, v));
  }
  EXPECT_NEAR(arc_covered(torus, points), 0.4, 1e-12);  // The tube's angle is 2 v.
}

TEST(JudgeCoverage, TakesHalfOfABoreAndRefusesTwentyDegrees) {
  const Surface cylinder = example_surface(SurfaceType::cylinder);
  Random random(1);
  const std::vector<Vector3> whole = example_points(cylinder, 400, 0, random);
  const auto status_of = [&](double arc) {
    const std::vector<Vector3> seen = example_points(cylinder, 2000, 0.01, random, arc);
    return judge_coverage(fit_surface(seen, cylinder), seen, cylinder, whole);
  };
  EXPECT_EQ(status_of(180 * degree), FaceStatus::measured);
  EXPECT_EQ(status_of(20 * degree), FaceStatus::short_arc);
}

TEST(CoverAnArea, RefusesTwoSingleRowsAndTakesAsManyPointsInAStrip) {
  const PartFace face = block_part(designed_block).faces[z_high];
  const BlockScan top(designed_block, {z_high});
  const auto in_rows = [&](const auto& wanted) {
    std::vector<std::uint32_t> chosen;
    for (std::uint32_t i = 0; i < top.scan.size(); ++i) {
      if (wanted(top.scan.position(i))) chosen.push_back(i);
    }
    return cover_an_area(top.scan, chosen, face);
  };
  EXPECT_FALSE(in_rows([](const Vector3& p) { return p.y() < 0.1 || p.y() > 29.9; }));
  EXPECT_TRUE(in_rows([](const Vector3& p) { return p.y() < 0.6; }));
}

TEST(RefineLabels, CorrectsWrongLabelsAndFindsHowFarTheBordersHaveMoved) {
  const Nominal nominal(block_part(designed_block));
  BlockScan block = whole_scan_of({Vector3::Zero(), Vector3(40, 30, 20.6)});
  const std::vector<Label> truth = block.labels;
  for (std::size_t i = 0; i < truth.size(); i += 7) block.labels[i].face = (truth[i].face + 1) % 6;

  const Labelling labelling = block.refined(nominal);

  std::size_t right = 0;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    if (!labelling.labels[i].on_face()) continue;
    ASSERT_EQ(labelling.labels[i].face, truth[i].face) << i;
    ++right;
  }
  EXPECT_GT(right, truth.size() * 92 / 100);  // The rows on the edges are 7% of the points.
  EXPECT_NEAR(labelling.slides[x_high], 0.6, block_noise);
  EXPECT_NEAR(labelling.slides[z_low], 0, block_noise);
}

TEST(MeasureFaces, FindsARaisedFaceAmongSpikesAndSaysWhatWasNotSeen) {
  const Nominal nominal(block_part(designed_block));
  BlockScan block({Vector3::Zero(), Vector3(40, 30, 20.2)}, {z_high, x_high, y_high});
  for (std::size_t i = 0; block.labels[i].face == z_high; i += 50) block.scan.points[i].z() += 0.5F;

  const auto measured = measure_faces(nominal, block.scan, block.refined(nominal));
  const std::vector<MeasuredFace> faces = restate_faces(nominal, block.scan, measured, {});

  ASSERT_EQ(faces[z_high].status, FaceStatus::measured);
  const SurfaceEstimate top = faces[z_high].estimate.value_or(SurfaceEstimate{});
  const double of_mean = block_noise / std::sqrt(static_cast<double>(faces[z_high].points));
  EXPECT_NEAR(top.surface.point.z(), 20.2, 4 * of_mean);  // With the spikes, it would be 0.01 higher.
  EXPECT_NEAR(faces[z_high].deviation.mean, 0.2, 4 * of_mean);
  EXPECT_NEAR(top.rms, block_noise, 0.05 * block_noise);
  EXPECT_EQ(faces[z_low].status, FaceStatus::not_seen);
}

TEST(MeasureBoundaries, TakesTheRimOfASheetFromWhereItsScanEnds) {
  const Nominal nominal(block_part({Vector3::Zero(), Vector3(60, 40, 1)}));
  const BlockScan sheet({Vector3::Zero(), Vector3(60.7, 40, 1)}, {z_high});
  Labelling labelling = sheet.refined(nominal);
  std::vector<FaceMeasurement> faces = measure_faces(nominal, sheet.scan, labelling);

  measure_boundaries(nominal, sheet.scan, labelling, faces);

  // The outermost points lie exactly on the trimmed edges.
  for (const auto& [face, x] : {std::pair(x_high, 60.7), {x_low, 0.0}}) {
    ASSERT_EQ(faces[face].face.status, FaceStatus::from_boundary);
    EXPECT_NEAR(signed_distance(faces[face].face.estimate.value_or(SurfaceEstimate{}).surface, {x, 20, 0.5}),
                0, block_noise);
  }
}

TEST(FindDeparture, FindsAPocketAndPassesOverAClamp) {
  const Nominal nominal(block_part(designed_block));
  const auto with_patch_at = [&](float height) {
    BlockScan block = whole_scan_of(designed_block);
    for (Vector3f& point : block.scan.points) {
      if ((point - Vector3f(20, 15, 20)).norm() < 4) point.z() += height;
    }
    const Labelling labelling = block.refined(nominal);
    return find_departure(nominal, block.scan, labelling, measure_faces(nominal, block.scan, labelling));
  };
  EXPECT_LT((with_patch_at(-5).value_or(Vector3::Zero()) - Vector3(20, 15, 15)).norm(), 4.01);
  EXPECT_FALSE(with_patch_at(5).has_value());
}

/// How far the alignment leaves a corner of a block from where it belongs, if the top is 0.3 too high.
double corner_error(const Nominal& nominal, const AlignmentOptions& aligned_on,
                    const Vector3& expected_shift) {
  BlockScan block = whole_scan_of({Vector3::Zero(), Vector3(40, 30, 20.3)});
  const Pose scan_from_cad{rotation_by({0.002, -0.003, 0.001}), {0.1, -0.2, 0.15}};
  move_scan(scan_from_cad, block.scan);
  const Labelling labelling = block.refined(nominal);
  const auto faces = measure_faces(nominal, block.scan, labelling);
  const Pose left =
      align_scan(nominal, block.scan, labelling.labels, faces, aligned_on).motion * scan_from_cad;
  double worst = 0;
  for (const Vector3& corner : nominal.part.mesh.points)
    worst = std::max(worst, (left * corner - corner - expected_shift).norm());
  return worst;
}

TEST(AlignScan, PutsThePrimaryDatumOnItsNominal) {
  const Nominal nominal(block_part(designed_block));
  const std::array<std::uint32_t, 3> on_bottom{z_low, y_low, x_low};
  const std::array<std::uint32_t, 3> on_top{z_high, y_low, x_low};
  // A datum lies on the high points of what the filter leaves of the noise.
  EXPECT_LT(corner_error(nominal, {on_bottom}, Vector3::Zero()), 3 * block_noise);
  EXPECT_LT(corner_error(nominal, {on_top}, {0, 0, -0.3}), 3 * block_noise);
}

TEST(AlignScan, SixTargetsHoldThePartAsAFixtureWould) {
  const Nominal nominal(block_part(designed_block));
  std::vector<DatumTarget> targets;
  const auto add = [&](const Vector3& point, const Vector3& direction) {
    targets.push_back(locate_target(nominal, {"", point, direction, 6}));
    return freedom_after(targets, frame_of_part(nominal.part)).cols();
  };
  add({5, 5, 20}, Vector3::UnitZ());
  add({35, 5, 20}, Vector3::UnitZ());
  EXPECT_EQ(add({20, 25, 20}, Vector3::UnitZ()), 3);
  add({5, 0, 10}, Vector3::UnitY());
  EXPECT_EQ(add({35, 0, 10}, Vector3::UnitY()), 1);
  EXPECT_EQ(add({0, 15, 10}, Vector3::UnitX()), 0);
  EXPECT_LT(corner_error(nominal, {.targets = targets}, {0, 0, -0.3}), block_noise);
}

TEST(AlignScan, RefusesADatumOrATargetThatHoldsNothing) {
  const Nominal nominal(block_part(designed_block));
  const std::array<std::uint32_t, 2> parallel_faces{z_low, z_high};
  EXPECT_THAT(error_of([&] { check_datums(nominal.part, parallel_faces); }),
              HasSubstr("face 3 fixes nothing"));
  EXPECT_THAT(error_of([&] {
                (void)locate_target(nominal, {"", {20, 15, 20}, Vector3::UnitX()});
              }),
              HasSubstr("runs along face 3"));
  EXPECT_THAT(error_of([&] {
                (void)locate_target(nominal, {"", {20, 15, 22}, Vector3::UnitZ()});
              }),
              HasSubstr("2 mm from the part"));
}

}  // namespace
}  // namespace twinfleet
