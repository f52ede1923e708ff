#pragma once

#include <cstdint>
#include <string>

#include <vector>
#include "core/statistics.hpp"

namespace twinfleet::inline inspection {

/// One feature of one characteristic, on one part. The uncertainties are standard ones: twice each reaches
/// the truth 19 times in 20.
struct Measurement {
  double value = unknown;        ///< Of a size, its least.
  double uncertainty = unknown;  ///< Of `value - mating_size`.
  double greatest = unknown;     ///< Only of a size.
  double greatest_uncertainty = unknown;
  /// What sizes that were not seen add to both uncertainties. They can only widen the range.
  double unseen = 0;
  double mating_size = 0;         ///< That decides a bonus, with the sign that makes the bonus grow with it.
  bool by_boundary = false;       ///< The gauge that just fits at the true position is `mating_size - value`.
  bool by_least_squares = false;  ///< A two-point size was asked for, and there are no opposed points.
  double blur = 0;                ///< By how much the blur of edges may have worsened the value.
  double lowest = unknown;  ///< Of a profile: the surface's signed extremes, in material beyond the design.
  double highest = unknown;
  double area = 0;  ///< Of a profile's face, mm².
  /// Of a profile: its face is so narrow that the edge bands leave next to none of it.
  bool is_unresolved = false;
  double seen = unknown;  ///< The least share of a surface whose points, and not only its element, count.
  double widening = 1;    ///< The factor by which the points are too sparse for the filter.
  double cutoff = 0;      ///< mm: of the filter that the scan allowed, if the drawing states none.
  /// The number of a face of which too little was seen to say that all of it conforms; else 0.
  std::uint32_t partial = 0;
  std::string why_missing{};              ///< Why there is no value.
  std::string remark{};                   ///< How it departs from what was asked.
  bool lacks_envelope = false;            ///< Too little of the feature was seen for that.
  bool on_alignment = false;              ///< It is taken in the frame that the scan was aligned in.
  std::vector<std::uint32_t> surfaces{};  ///< The faces whose highest and lowest points decide it.
};

/// Beyond this `widening`, a scan does not show a surface's extremes.
constexpr double most_widening = 3;

}  // namespace twinfleet::inline inspection
