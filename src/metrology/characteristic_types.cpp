#include "metrology/characteristic_types.hpp"

#include <algorithm>

#include "metrology/check_measurand.hpp"
#include "metrology/evaluate_measurand.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr auto characteristic_rows = [] {
  using Type = CharacteristicType;
  using enum SurfaceType;
  using enum trait::Trait;
  auto rows = std::to_array<CharacteristicInfo>({
      {Type::diameter, "diameter", Family::linear, two_point | on_edges | by_rim, check_round, read_diameter},
      {Type::radius, "radius", Family::linear, on_edges | by_rim, check_round, read_radius},
      {Type::distance, "distance", Family::linear, two_point | on_edges | by_rim, check_distance,
       read_distance},
      {Type::width, "width", Family::linear, two_point | by_rim, check_width, read_distance},
      {Type::depth, "depth", Family::linear, one_feature, check_depth, read_depth},
      {Type::clearance, "clearance", Family::linear, 0, check_clearance, read_passage},
      {Type::angle, "angle", Family::angular, one_feature, check_angle, read_angle},
      {Type::cone_angle, "cone-angle", Family::angular, 0, check_cone_angle, read_cone_angle},
      {Type::parallelism, "parallelism", Family::orientation, 0, check_orientation, read_each_zone},
      {Type::perpendicularity, "perpendicularity", Family::orientation, 0, check_orientation, read_each_zone},
      {Type::angularity, "angularity", Family::orientation, 0, check_orientation, read_each_zone},
      {Type::position, "position", Family::location, basic | by_rim, nullptr, read_pattern},
      {Type::coaxiality, "coaxiality", Family::location, by_rim, check_coaxial, read_each_zone},
      {Type::symmetry, "symmetry", Family::location, by_rim, nullptr, nullptr},
      {Type::profile, "profile", Family::profile, basic | on_edges, nullptr, read_pattern},
      {Type::line_profile, "line-profile", Family::profile, basic | on_edges, nullptr, nullptr},
      {Type::circular_runout, "circular-runout", Family::runout, in_rings | on_edges, check_coaxial,
       read_each_zone},
      {Type::total_runout, "total-runout", Family::runout, 0, check_coaxial, read_each_zone},
      {Type::flatness, "flatness", Family::form, 0, check_form<plane>, nullptr},
      {Type::straightness, "straightness", Family::form, in_lines | on_edges,
       check_form<plane, cylinder, cone>, nullptr},
      {Type::roundness, "roundness", Family::form, in_rings | on_edges, check_form<cylinder, cone, sphere>,
       nullptr},
      {Type::cylindricity, "cylindricity", Family::form, 0, check_form<cylinder>, nullptr},
  });
  std::ranges::sort(rows, {}, &CharacteristicInfo::type);
  return rows;
}();

/// A type with no row, or with two, leaves a name empty.
constexpr auto characteristic_names = [] {
  std::array<std::string_view, characteristic_rows.size()> names{};
  for (const CharacteristicInfo& row : characteristic_rows)
    names.at(static_cast<std::size_t>(row.type)) = row.name;
  return names;
}();
static_assert(std::ranges::none_of(characteristic_names, [](std::string_view name) { return name.empty(); }));

}  // namespace

constinit const std::span<const std::string_view> characteristic_types = characteristic_names;

const CharacteristicInfo& info_of(CharacteristicType type) {
  return characteristic_rows.at(static_cast<std::size_t>(type));
}

}  // namespace twinfleet::inline metrology
