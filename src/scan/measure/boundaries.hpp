#pragma once

#include "scan/measure/measure_faces.hpp"

namespace twinfleet {

/// Whether the part's mean wall is so thin that a scan may miss its rims, or take one side for the other.
[[nodiscard]] inline bool is_sheet(const PartModel& part) { return std::abs(part.wall) < 0.03 * part.size; }

/// Gives each hole and trimmed edge of a sheet that was not measured the surface on which the scan of the
/// sheet ends, if it does end there all along. The wall is taken as square to the sheet.
void measure_boundaries(const Nominal& nominal, const PreparedScan& scan, const Labelling& labelling,
                        std::span<FaceMeasurement> faces);

}  // namespace twinfleet
