#include "inspection/general_tolerances.hpp"

#include "core/units.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(GeneralTolerances, ARowOfSizesIncludesItsUpperEnd) {
  using enum GeneralSizeClass;
  EXPECT_EQ(general_linear_tolerance(medium, 0.5), 0.1);
  EXPECT_EQ(general_linear_tolerance(medium, 30 + 1e-9), 0.2);
  EXPECT_EQ(general_linear_tolerance(medium, 30.01), 0.3);
  EXPECT_EQ(general_linear_tolerance(fine, 120), 0.15);
  EXPECT_EQ(general_linear_tolerance(coarse, 250), 1.2);
  EXPECT_EQ(general_linear_tolerance(very_coarse, 4000), 8);
  EXPECT_EQ(general_edge_tolerance(fine, 3), 0.2);
  EXPECT_EQ(general_edge_tolerance(medium, 5), 0.5);
  EXPECT_EQ(general_edge_tolerance(coarse, 50), 2);
}

TEST(GeneralTolerances, GiveNothingWhereTheTablesHaveNothing) {
  using enum GeneralSizeClass;
  EXPECT_FALSE(general_linear_tolerance(medium, 0.4));
  EXPECT_FALSE(general_linear_tolerance(very_coarse, 2));
  EXPECT_FALSE(general_linear_tolerance(fine, 2500));
  EXPECT_FALSE(general_linear_tolerance(medium, 4001));
  EXPECT_FALSE(general_edge_tolerance(medium, 0.3));
  EXPECT_FALSE(general_flatness(GeneralFormClass::k, 3001));
}

TEST(GeneralTolerances, AnglesTightenWithTheShorterSide) {
  using enum GeneralSizeClass;
  EXPECT_DOUBLE_EQ(general_angle_tolerance(medium, 10).value_or(0), degree);
  EXPECT_DOUBLE_EQ(general_angle_tolerance(fine, 100).value_or(0), degree / 3);
  EXPECT_DOUBLE_EQ(general_angle_tolerance(coarse, 200).value_or(0), degree / 4);
  EXPECT_DOUBLE_EQ(general_angle_tolerance(very_coarse, 20).value_or(0), 2 * degree);
}

TEST(GeneralTolerances, OfGeometryFollowPartTwo) {
  using enum GeneralFormClass;
  EXPECT_EQ(general_flatness(h, 10), 0.02);
  EXPECT_EQ(general_flatness(k, 80), 0.2);
  EXPECT_EQ(general_flatness(l, 3000), 1.6);
  EXPECT_EQ(general_perpendicularity(k, 100), 0.4);
  EXPECT_EQ(general_perpendicularity(l, 500), 1.5);
  EXPECT_EQ(general_symmetry(h, 2000), 0.5);
  EXPECT_EQ(general_symmetry(k, 200), 0.6);
  EXPECT_EQ(general_runout(k), 0.2);
}

TEST(GeneralTolerances, AreNamedAsInATitleBlock) {
  EXPECT_EQ(parse_general_tolerances("ISO 2768-mK"),
            (GeneralTolerances{GeneralSizeClass::medium, GeneralFormClass::k}));
  EXPECT_EQ(parse_general_tolerances("DIN ISO 2768 - fH - E"),
            (GeneralTolerances{GeneralSizeClass::fine, GeneralFormClass::h, true}));
  EXPECT_EQ(parse_general_tolerances("iso 2768-1 v"), GeneralTolerances{GeneralSizeClass::very_coarse});
  EXPECT_EQ(parse_general_tolerances("ISO 2768-L"), GeneralTolerances{.forms = GeneralFormClass::l});
  for (const std::string_view wrong : {"", "mK", "ISO 2768", "ISO 2768-x", "ISO 2768-mf", "ISO 27680-m"})
    EXPECT_FALSE(parse_general_tolerances(wrong)) << wrong;
}

}  // namespace
}  // namespace twinfleet
