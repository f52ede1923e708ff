#pragma once

#include <string>
#include <vector>

#include "inspection/scanner_error.hpp"
#include "metrology/characteristic.hpp"
#include "metrology/thermal.hpp"

// A part's drawing: see docs/plans.md.

namespace twinfleet::inline inspection {

/// The limit of size from which a feature's bonus counts.
struct MaterialLimit {
  double mating_size = unknown;  ///< That size, with the sign that makes the bonus grow with it.
  double most_bonus = unknown;
  bool assumed = false;  ///< The plan gives none, so it is the CAD model's.
};

/// One [[characteristic]]. Millimetres and radians.
struct Requirement {
  std::string name;
  std::string type;
  std::string datums{};  ///< As a drawing shows them: "A|B(M)|C".
  std::string location{};
  std::string designator{};
  std::string note{};
  std::vector<Measurand> measurands{};
  std::string why_missing{};                     ///< Why it has no measurand.
  std::array<double, 2> size{unknown, unknown};  ///< The limits from which a bonus counts, if it gives them.
  bool asme = false;
  bool by_rule_one = false;   ///< It has the envelope only because ASME gives every size one.
  bool simultaneous = false;  ///< It is one pattern with all that have the same datums.

  // `settle` works out the rest.
  std::vector<std::vector<MaterialLimit>> material_limits{};  ///< By measurand, and then by member.
  bool shift_is_unknown = false;  ///< A datum has a material modifier but no size, and is held fixed.
  bool shift_is_assumed = false;  ///< The plan gives no limits to a datum that may shift.
};

struct InspectionPlan {
  Scanner scanner{};
  std::string scanner_name{};
  Filter filter{};
  Thermal thermal{};
  std::vector<Requirement> requirements{};
  /// If the standard is not known: the same requirements as ASME reads them. The others are then ISO's.
  std::vector<Requirement> by_asme{};
};

/// Works out what each requirement takes from the others: the exceptions to Rule 1, the limits of bonuses,
/// the boundaries of datums that may shift, and which are simultaneous.
void settle(std::span<Requirement> requirements, const PartModel& part);

}  // namespace twinfleet::inline inspection
