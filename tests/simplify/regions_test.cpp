#include "simplify/regions.hpp"

#include <gtest/gtest.h>

#include <set>

#include "support/facets.hpp"

namespace twinfleet {
namespace {

std::size_t distinct(const std::vector<std::uint32_t>& names) {
  return std::set(names.begin(), names.end()).size();
}

TEST(Segment, FindsTheFacesAndBodiesOfTwoBoxes) {
  Facets boxes = box_facets(5, {3, 2, 1});
  append_facets(boxes, box_facets(1, {1, 1, 1}, {9, 0, 0}));
  const Segmentation found = segment(repaired(boxes));
  EXPECT_EQ(distinct(found.shells), 2);
  EXPECT_EQ(distinct(found.regions), 12);
}

TEST(Segment, MergesTheBasinsOfASmoothSurface) {
  EXPECT_EQ(distinct(segment(repaired(ball_facets(12, 5))).regions), 1);
}

TEST(Segment, PartsTwoPlanesFromTheFilletBetweenThem) {
  const Facets bent = grid_facets(13, 4, [](double u, double v) {
    const double step = std::round(12 * u) - 2;
    const double turn = std::clamp(step, 0.0, 8.0) * 90 * degree / 8;
    return Vector3(2 * std::sin(turn) + 10 * std::min(step, 0.0), 30 * v,
                   2 * std::cos(turn) - 10 * std::max(step - 8, 0.0));
  });
  EXPECT_EQ(distinct(segment(repaired(bent)).regions), 3);
}

}  // namespace
}  // namespace twinfleet
