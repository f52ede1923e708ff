#pragma once

#include "core/units.hpp"
#include "inspection/inspection_plan.hpp"
#include "metrology/characteristic.hpp"

namespace twinfleet::inline inspection {

/// What one of its units in a file or a table is inside: a degree or a millimetre.
[[nodiscard]] inline double unit_of(CharacteristicType type) { return is_angular(type) ? degree : 1; }

/// One feature of one characteristic, with all that judging needs and no need of the CAD model. Millimetres
/// and degrees.
struct FeatureSpec {
  std::string name{};
  std::string type{};
  std::string faces{};
  double nominal = unknown;
  double lower = unknown;
  double upper = unknown;
  double material_limit = unknown;  ///< As `mating_size` in MaterialLimit.
  double most_bonus = unknown;
  bool datums_may_shift = false;
  std::string drawn{};  ///< As a drawing says it.
  std::string method{};
  std::string filter{};
  std::string scanner{};
  std::string location{};
  std::string designator{};
  std::string note{};
  std::string skipped{};  ///< Why it is not measured.
  std::string key{};      ///< Of its measurement.
  std::string datums{};
  bool shift_is_unknown = false;
  std::string asme_method{};  ///< These two, if it is judged by both standards.
  std::string asme_key{};

  /// None for one that is skipped, and may have any type.
  [[nodiscard]] std::optional<CharacteristicType> known_type() const;
  /// Infinite where there is none.
  [[nodiscard]] std::array<double, 2> limits() const {
    return {std::fmax(lower, -HUGE_VAL), std::fmin(upper, HUGE_VAL)};
  }
};

[[nodiscard]] std::vector<FeatureSpec> specification_of(const InspectionPlan& plan, const PartModel& part);

/// What in a plan its user should know of.
[[nodiscard]] Texts warnings_about(const InspectionPlan& plan);

}  // namespace twinfleet::inline inspection
