#pragma once

#include <vector>

#include "core/statistics.hpp"
#include "metrology/associate.hpp"

namespace twinfleet {

/// A Gaussian low-pass filter (ISO 16610-21 and -61), which halves a wave of the cutoff's length.
struct Filter {
  double cutoff = unknown;  ///< mm. If it is not given, it follows from the face's size.
  int undulations = 0;      ///< The same around an axis, in waves to the turn; 0 if it is not given.
};

enum class MaterialCondition : std::uint8_t { regardless, maximum, least };

/// One datum, of one or more faces.
struct DatumRule {
  std::size_t faces = 1;
  bool contacting = false;  ///< Else it is the least-squares element.

  bool operator==(const DatumRule&) const = default;
};

/// What a characteristic says, beyond its faces and its limits, of how to take it from a scan.
struct ScanRules {
  std::vector<DatumRule> datums{};
  Association association = Association::least_squares;
  MaterialCondition material = MaterialCondition::regardless;
  Filter filter{};
  Vector3 direction = Vector3::Zero();  ///< Of straight lines on a plane; across a position's two planes.
  bool of_centre = false;               ///< It is about axes, centres or median planes, not surfaces.
  bool common = false;                  ///< All its faces lie in one zone.
  bool floating = false;                ///< Its datums turn its zone, and do not place it.
  double per = 0;                       ///< mm: it holds for each length or square of this size.
  double projected = 0;                 ///< mm: it holds for this much of the axis, beyond the face.
  double middle = 0;                    ///< mm of material by which a profile's zone is off the design.
};

}  // namespace twinfleet
