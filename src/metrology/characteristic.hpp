#pragma once

#include <string>

#include "core/statistics.hpp"
#include "metrology/pairing.hpp"
#include "metrology/scan_rules.hpp"

namespace twinfleet::inline metrology {

enum class CharacteristicType : std::uint8_t {
  diameter,
  radius,
  distance,
  width,
  depth,
  angle,
  cone_angle,
  clearance,
  // The rest are zones.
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
  // The rest are of form.
  flatness,
  straightness,
  roundness,
  cylindricity,
};

constexpr std::array<std::string_view, 22> characteristic_types{
    "diameter",     "radius",          "distance",     "width",       "depth",
    "angle",        "cone-angle",      "clearance",    "parallelism", "perpendicularity",
    "angularity",   "position",        "coaxiality",   "symmetry",    "profile",
    "line-profile", "circular-runout", "total-runout", "flatness",    "straightness",
    "roundness",    "cylindricity"};

[[nodiscard]] constexpr std::string_view name_of(CharacteristicType type) {
  return characteristic_types.at(static_cast<std::size_t>(type));
}
[[nodiscard]] constexpr bool is_zone(CharacteristicType type) {
  return type >= CharacteristicType::parallelism;
}
[[nodiscard]] constexpr bool is_orientation(CharacteristicType type) {
  return type >= CharacteristicType::parallelism && type <= CharacteristicType::angularity;
}

[[nodiscard]] constexpr bool is_profile(CharacteristicType type) {
  return type == CharacteristicType::profile || type == CharacteristicType::line_profile;
}
[[nodiscard]] constexpr bool is_runout(CharacteristicType type) {
  return type == CharacteristicType::circular_runout || type == CharacteristicType::total_runout;
}
[[nodiscard]] constexpr bool is_form(CharacteristicType type) { return type >= CharacteristicType::flatness; }
[[nodiscard]] constexpr bool needs_datum(CharacteristicType type) {
  return is_zone(type) && !is_form(type) && type != CharacteristicType::position && !is_profile(type);
}
[[nodiscard]] constexpr bool is_angular(CharacteristicType type) {
  return type == CharacteristicType::angle || type == CharacteristicType::cone_angle;
}

/// What a drawing asks of a part, or a product of its assembly. Millimetres and radians.
struct Characteristic {
  std::string name;
  CharacteristicType type = CharacteristicType::distance;
  std::vector<FaceId> faces{};
  std::vector<FaceId>
      datums{};              ///< In order of precedence. With none, a zone is fixed in the design's frame.
  double nominal = unknown;  ///< If it is not given, the design's.
  std::array<double, 2> tolerance{unknown, unknown};  ///< About the nominal.
  std::array<double, 2> limits{unknown, unknown};     ///< In place of that. Infinite for none.
  std::optional<ScanRules> scanned{};  ///< For a part's scan. Without it, the faces are ideal ones.
};

/// A characteristic, with all that the design decides worked out. Its nominal and its limits are known.
struct Measurand {
  Characteristic characteristic;
  std::vector<FaceId> ids{};  ///< The datums, and then the faces.
  std::vector<NominalFeature> extents{};
  std::optional<Pairing> pairing{};  ///< Of a clearance between two faces.
  double sign = 1;                   ///< An angle is `base + sign * angle`.
  double base = 0;

  [[nodiscard]] double lower() const { return characteristic.limits[0]; }
  [[nodiscard]] double upper() const { return characteristic.limits[1]; }
};

/// Throws Error, with no file, if the faces do not suit the type.
[[nodiscard]] Measurand make_measurand(Designs designs, Characteristic characteristic);

/// The same for a size that the caller has checked and measured on the design.
[[nodiscard]] Measurand make_measurand(Designs designs, Characteristic characteristic, double designed);

/// The first datum that is not a plane; null if there is none.
[[nodiscard]] const NominalFeature* datum_axis_of(const Measurand& measurand);

/// A face of a component as it was made, in the frame that all share.
using FeatureSource = std::function<Feature(std::uint32_t component, const NominalFeature&)>;

struct Reading {
  Real value;
  /// Smooth vectors that are zero in the middle of the tolerance, and of which the longest is about 1 at its
  /// limit.
  std::vector<Reals> misses{};
};

/// Ideal faces have no form error: inspection/read_zone.hpp takes the zones of scanned ones.
[[nodiscard]] Reading evaluate_measurand(const Measurand& measurand, const FeatureSource& source);

/// A value this close to a limit is on it.
constexpr double limit_rounding = 1e-9;

}  // namespace twinfleet::inline metrology
