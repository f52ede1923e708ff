#include "metrology/characteristic.hpp"

#include "support/blocks.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(CharacteristicTypes, KeepTheirNumbersAndNames) {
  const std::vector<std::string_view> released{
      "diameter",     "radius",          "distance",     "width",       "depth",
      "angle",        "cone-angle",      "clearance",    "parallelism", "perpendicularity",
      "angularity",   "position",        "coaxiality",   "symmetry",    "profile",
      "line-profile", "circular-runout", "total-runout", "flatness",    "straightness",
      "roundness",    "cylindricity"};
  for (std::size_t k = 0; k < released.size(); ++k) {
    EXPECT_EQ(name_of(static_cast<CharacteristicType>(k)), released[k]);
    EXPECT_EQ(characteristic_types[k], released[k]);
  }
}

TEST(CharacteristicTypes, EachIsMeasuredOnABlockOrRefusedWithAReason) {
  const std::array designs{part_of_blocks({block({0, 0, 0}, {60, 40, 30})})};
  std::vector<std::string_view> of_one_face;
  std::vector<std::string_view> of_two_sides;
  std::vector<std::string_view> to_a_parallel_datum;
  for (std::size_t k = 0; k < characteristic_types.size(); ++k) {
    const auto accepts = [&](const std::vector<FaceId>& faces, const std::vector<FaceId>& datums) {
      const Characteristic c{.name = "c",
                             .type = static_cast<CharacteristicType>(k),
                             .faces = faces,
                             .datums = datums,
                             .tolerance = {0, 0.1}};
      return error_of([&] { (void)make_measurand(designs, c); }).empty();
    };
    const std::string_view name = characteristic_types[k];
    if (accepts({{0, high_z}}, {})) of_one_face.push_back(name);
    if (!is_zone(static_cast<CharacteristicType>(k)) && name != "clearance" &&
        accepts({{0, low_z}, {0, high_z}}, {}))
      of_two_sides.push_back(name);
    if (accepts({{0, high_z}}, {{0, low_z}})) to_a_parallel_datum.push_back(name);
  }
  // Ideal faces have no form, and a plane has no axis to run out about.
  EXPECT_THAT(of_one_face, ElementsAre("position", "profile"));
  EXPECT_THAT(of_two_sides, ElementsAre("distance", "width", "angle"));
  EXPECT_THAT(to_a_parallel_datum, ElementsAre("parallelism", "angularity", "position", "profile"));
}

}  // namespace
}  // namespace twinfleet
