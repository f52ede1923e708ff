#include "core/statistics.hpp"
#include "model/mesh_part.hpp"
#include "report/deviation_map.hpp"
#include "report/page.hpp"
#include "report/shown_mesh.hpp"
#include "support/facets.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

PartModel thin_slab() {
  const Facets slab = box_facets(1, {40, 30, 0.2});
  return part_from_mesh({Vector3::Zero(), slab.points, {}, slab.triangles});
}

TEST(DeviationMap, KeepsHeightsOfAnySizeToATwentiethOfTheLargest) {
  const MapGrid grid(thin_slab());
  Random random(1);
  for (const double size : {1e-3, 0.1, 50.0}) {
    std::vector<float> heights;
    for (std::size_t k = 0; k < grid.cells().size(); ++k)
      heights.push_back(static_cast<float>(size * random.uniform(-1, 1)));
    const std::string map = grid.encode(heights, 0);
    for (std::size_t k = 0; k < heights.size(); ++k)
      ASSERT_NEAR(height_in(map, 1, 0, k), heights[k],
                  0.03 * std::sqrt(size * std::abs(heights[k])) + 1e-3 * size);
  }
}

TEST(DeviationMap, FillsBetweenSparsePointsAndNotThroughAWall) {
  const MapGrid grid(thin_slab());
  std::vector<float> heights(grid.cells().size(), NAN);
  heights.at(grid.cell_at(0, {0, 0, 0.2}, Vector3::UnitZ())) = 1;
  const std::string map = grid.encode(heights, 4);
  for (std::size_t k = 0; k < heights.size(); ++k) {
    const MapCell& cell = grid.cells()[k];
    const bool filled = !std::isnan(height_in(map, 1, 0, k));
    if (cell.normal.z() > 0.5 && cell.point.norm() < 3) {
      EXPECT_TRUE(filled);
    } else if (cell.normal.z() < 0.5 || cell.point.norm() > 10) {
      EXPECT_FALSE(filled);
    }
  }
}

TEST(ShownMesh, IsThinnedToAboutItsShareAndKeepsItsVolume) {
  const Facets ball = repaired(ball_facets(100, 10));
  const ShownMesh shown = shown_mesh("ball", Vector3::Zero(), ball.points, ball.triangles, {0.05});
  EXPECT_NEAR(static_cast<double>(shown.triangles.size()), 6000, 3000);
  EXPECT_NEAR(volume_of({shown.points, shown.triangles}), 4188.8, 40);
  EXPECT_EQ(shown_mesh("", Vector3::Zero(), ball.points, ball.triangles, {}).triangles, ball.triangles);
}

TEST(PageWriter, LetsNoTextCloseAnElementAndRemovesOnlyItsOwnOldFiles) {
  const Scratch scratch;
  const std::vector<Table> tables{{"</script>", {{"<!--", "", "", Texts{"</SCRIPT><b>", "\xff"}}}}};
  const auto write = [&](std::uint64_t edition) {
    PageWriter page(scratch / "a.html", edition);
    page.add("in", tables);
    page.add("out", tables, true);
    page.commit({}, tables);
  };
  write(1);
  write_file(scratch / "a-data/mine.js", "mine");
  write(2);
  const MappedFile page(scratch / "a.html");
  EXPECT_THAT(std::string(page.bytes()), testing::Not(testing::AnyOf(HasSubstr("<b>"), HasSubstr("<!--"))));
  EXPECT_THAT(files_ending_in(scratch / "a-data", ".js"),
              testing::ElementsAre(scratch / "a-data/0000000000000002-out.js", scratch / "a-data/mine.js"));
}

}  // namespace
}  // namespace twinfleet
