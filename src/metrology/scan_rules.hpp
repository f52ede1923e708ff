#pragma once

#include <vector>

#include "core/statistics.hpp"
#include "metrology/associate.hpp"
#include "metrology/datums.hpp"
#include "metrology/surface/area.hpp"

namespace twinfleet::inline metrology {

/// A Gaussian low-pass filter (ISO 16610-21 and -61), which halves a wave of the cutoff's length. With
/// neither length given, the surface keeps all the detail that its scan resolves.
struct Filter {
  double cutoff = unknown;  ///< mm.
  int undulations = 0;      ///< The same around an axis, in waves to the turn; 0 if it is not given.

  [[nodiscard]] bool is_stated() const { return !std::isnan(cutoff) || undulations > 0; }
};

enum class MaterialCondition : std::uint8_t { regardless, maximum, least };

/// 1 if a boundary at this condition lies outside the material, and -1 if inside.
[[nodiscard]] constexpr double side_of(MaterialCondition material) {
  return material == MaterialCondition::least ? -1 : 1;
}

struct DatumTargetRule {
  Area area;
  Surface tangent;  ///< The plane that touches the design in its middle.
};

/// One datum, of one or more faces.
struct DatumRule {
  std::size_t faces = 1;
  DatumCriterion criterion = DatumCriterion::iso;
  MaterialCondition material = MaterialCondition::regardless;
  std::vector<DatumTargetRule> targets{};  ///< One for each face, or none.
  /// For each face, if the datum may shift: mm by which its gauge lies beyond the design, on its side.
  std::vector<double> boundaries{};
};

/// The rank-order sizes of ISO 14405-1. Without one, both the least and the greatest local size count.
enum class SizeStatistic : std::uint8_t {
  none,
  maximum,
  minimum,
  average,
  median,
  mid_range,
  range,
  deviation
};

constexpr std::array<std::string_view, 8> statistic_names{"none",   "maximum",   "minimum", "average",
                                                          "median", "mid-range", "range",   "deviation"};

struct SizeRules {
  SizeStatistic statistic = SizeStatistic::none;
  bool envelope = false;
  bool by_section = false;                ///< A method for a whole feature is applied to each cross-section.
  std::optional<Vector3> section{};       ///< Only the cross-section through this point counts.
  std::vector<std::uint32_t> together{};  ///< Other faces that are one feature with it.
};

/// Where two faces meet.
struct EdgeRule {
  std::array<std::uint32_t, 2> faces;
  std::vector<Vector3> points;  ///< Along it, as designed.
};

/// A tolerance that holds for each piece of a face.
struct UnitPiece {
  double length = 0;  ///< mm; 0 if it holds for the whole.
  double width = 0;   ///< Of an area.
  bool round = false;
};

/// A zone whose width changes evenly from one point to another.
struct VaryingZone {
  Vector3 from;
  Vector3 to;
  double ratio;  ///< Its width at `to` over that at `from`.
};

/// What a characteristic says, beyond its faces and its limits, of how to take it from a scan.
struct ScanRules {
  std::vector<DatumRule> datums{};
  Association association = Association::least_squares;
  MaterialCondition material = MaterialCondition::regardless;
  Filter filter{};
  /// Of a distance, or of straight lines on a plane; across a position's two planes, or a profile's sections.
  Vector3 direction = Vector3::Zero();
  bool of_centre = false;    ///< It is about axes, centres or median planes, not surfaces.
  bool by_boundary = false;  ///< Its `material` tests the surface against the virtual boundary.
  bool common = false;       ///< All its faces lie in one zone.
  bool floating = false;     ///< Its datums turn its zone, and do not place it.
  bool tangent_plane = false;
  UnitPiece per{};
  double projected = 0;                     ///< mm: it holds for this much of the axis, beyond the face.
  std::uint32_t projected_from = no_index;  ///< The plane at which that begins, if one is named.
  double middle = 0;                        ///< mm of material by which a profile's zone is off the design.
  std::optional<VaryingZone> varying{};
  std::vector<Area> areas{};      ///< If there are any, only they count.
  std::vector<EdgeRule> edges{};  ///< That a size is taken on.
  SizeRules size{};

  // The rest follows from the other characteristics and the limits.
  std::uint64_t simultaneous = 0;  ///< Those with one number are fitted as one pattern; 0 for none.
  /// For each feature, mm by which its zone is wider than the first's in that fit, with no bonus.
  std::vector<double> rooms{};
};

}  // namespace twinfleet::inline metrology
