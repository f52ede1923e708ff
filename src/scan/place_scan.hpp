#pragma once

#include "scan/register/register_scan.hpp"

namespace twinfleet::inline scan {

/// Seconds, by stage.
struct InspectionTimes {
  double prepare = 0;
  double registration = 0;
  double classify = 0;
  double refine = 0;
  double fit = 0;
};

/// Unless its status says that it was not placed, the scan is in the CAD frame, with its normals outwards.
struct PlacedScan {
  Registration registration;
  PreparedScan scan;
  std::vector<bool> on_table{};
  InspectionTimes times{};
};

/// From a welded scan in any frame. Of poses that fit equally well, the nearest to `expected` is taken.
[[nodiscard]] PlacedScan place_scan(const SearchModel& model, Mesh mesh,
                                    const std::optional<Pose>& expected = {});

/// The same scan as one of the sheet's other side. It must have `registration.other_side`.
[[nodiscard]] PlacedScan seen_from_behind(const Nominal& nominal, PlacedScan placed);

}  // namespace twinfleet::inline scan
