#pragma once

#include "scan/place_scan.hpp"

namespace twinfleet::inline scan {

/// The classes of the points of a scan whose pose is known, found with no classifier: for training one.
/// The scan is moved into the CAD frame. Points that are not sure get `no_index`. Empty if the scan
/// does not lie on the part.
[[nodiscard]] std::vector<std::uint32_t> label_known_scan(const Nominal& nominal, const Pose& cad_from_scan,
                                                          PreparedScan& scan);

}  // namespace twinfleet::inline scan
