#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace twinfleet::inline metrology {

/// Each has one row in characteristic_types.cpp. The order means nothing; add to the end, so that numbers
/// stay.
enum class CharacteristicType : std::uint8_t {
  diameter,
  radius,
  distance,
  width,
  depth,
  angle,
  cone_angle,
  clearance,
  parallelism,
  perpendicularity,
  angularity,
  position,
  coaxiality,
  symmetry,
  profile,
  line_profile,
  circular_runout,
  total_runout,
  flatness,
  straightness,
  roundness,
  cylindricity,
};

/// The first two are dimensions, and the rest are the zones of ISO 1101.
enum class Family : std::uint8_t { linear, angular, orientation, location, profile, runout, form };

namespace trait {
enum Trait : std::uint8_t {
  two_point = 1U << 0U,  ///< A length that is taken between opposed points, unless the plan says otherwise.
  one_feature =
      1U << 1U,         ///< All the faces that it names give one value, where others give one for each face.
  on_edges = 1U << 2U,  ///< It may be taken on edges.
  by_rim = 1U << 3U,    ///< It needs only a face's size and place, which the face's rim gives.
  basic = 1U << 4U,     ///< A zone that the design places, so that it can do without datums.
  in_rings = 1U << 5U,  ///< A zone that holds in each cross-section,
  in_lines = 1U << 6U,  ///< or along each line.
};
}  // namespace trait

struct Measurand;
struct FramedFeature;
struct Reading;

struct CharacteristicInfo {
  CharacteristicType type;
  std::string_view name;  ///< In plans, in tables, and in the keys of stored measurements.
  Family family;
  unsigned traits;
  void (*check)(const Measurand&);  ///< Throws Error if the faces do not suit it. Null if any will do.
  /// On ideal faces, the datums first. Null for a zone that only scanned faces have.
  Reading (*read)(const Measurand&, std::span<const FramedFeature>);
};

[[nodiscard]] const CharacteristicInfo& info_of(CharacteristicType type);

/// The names, by the types' numbers.
extern const std::span<const std::string_view> characteristic_types;

[[nodiscard]] inline std::string_view name_of(CharacteristicType type) { return info_of(type).name; }
[[nodiscard]] inline bool has_trait(CharacteristicType type, trait::Trait trait) {
  return (info_of(type).traits & trait) != 0;
}
[[nodiscard]] inline bool is_angular(CharacteristicType t) { return info_of(t).family == Family::angular; }
[[nodiscard]] inline bool is_orientation(CharacteristicType t) {
  return info_of(t).family == Family::orientation;
}
[[nodiscard]] inline bool is_location(CharacteristicType t) { return info_of(t).family == Family::location; }
[[nodiscard]] inline bool is_profile(CharacteristicType t) { return info_of(t).family == Family::profile; }
[[nodiscard]] inline bool is_runout(CharacteristicType t) { return info_of(t).family == Family::runout; }
[[nodiscard]] inline bool is_form(CharacteristicType t) { return info_of(t).family == Family::form; }
[[nodiscard]] inline bool is_zone(CharacteristicType t) {
  return info_of(t).family != Family::linear && !is_angular(t);
}
[[nodiscard]] inline bool needs_datum(CharacteristicType t) {
  return is_zone(t) && !is_form(t) && !has_trait(t, trait::basic);
}

}  // namespace twinfleet::inline metrology
