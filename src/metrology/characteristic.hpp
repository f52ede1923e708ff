#pragma once

#include <string>

#include "core/statistics.hpp"
#include "metrology/characteristic_types.hpp"
#include "metrology/pairing.hpp"
#include "metrology/scan_rules.hpp"

namespace twinfleet::inline metrology {

/// What a drawing asks of a part, or a product of its assembly. Millimetres and radians.
struct Characteristic {
  std::string name;
  CharacteristicType type = CharacteristicType::distance;
  std::vector<FaceId> faces{};
  std::vector<FaceId> datums{};  ///< By precedence. With none, a zone is fixed in the design's frame.
  double nominal = unknown;      ///< If it is not given, the design's.
  std::array<double, 2> tolerance{unknown, unknown};  ///< About the nominal.
  std::array<double, 2> limits{unknown, unknown};     ///< In place of that. Infinite for none.
  std::optional<ScanRules> scanned{};  ///< For a part's scan. Without it, the faces are ideal ones.
};

/// A characteristic, with all that the design decides worked out. Its nominal and its limits are known.
struct Measurand {
  Characteristic characteristic;
  std::vector<FaceId> ids{};  ///< The datums, and then the faces.
  std::vector<NominalFeature> nominals{};
  std::optional<Pairing> pairing{};  ///< Of a clearance between two faces.
  double sign = 1;                   ///< An angle is `base + sign * angle`.
  double base = 0;
  bool has_designed_nominal = false;  ///< None was stated.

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
  std::vector<Reals> residuals{};
};

/// On ideal faces: closed forms with no branches, which can be recorded and differentiated. The zone of a
/// scanned face rests on extreme points that must be searched for, so inspection/read_zone.hpp takes that.
[[nodiscard]] Reading evaluate_measurand(const Measurand& measurand, const FeatureSource& source);

/// A value this close to a limit is on it.
constexpr double limit_rounding = 1e-9;

}  // namespace twinfleet::inline metrology
