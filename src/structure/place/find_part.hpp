#pragma once

#include "structure/place/whole_scan.hpp"

namespace twinfleet::inline structure {

/// The poses at which a part may lie among the scan's free points, the best first.
[[nodiscard]] std::vector<Sighting> find_part(const PartInScan& part);

/// Poses that are like this one: slid or turned as the seen points allow, or turned about the part's own
/// axes.
[[nodiscard]] std::vector<Sighting> variations_of(const PartInScan& part, const Sighting& sighting);

}  // namespace twinfleet::inline structure
