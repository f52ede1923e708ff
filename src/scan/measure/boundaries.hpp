#pragma once

#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {

/// Gives each hole and trimmed edge of a sheet that was not measured the surface on which the scan of the
/// sheet ends, if it does end there all along. The wall is taken as square to the sheet. The labelling
/// learns how far those borders have moved.
void measure_boundaries(const Nominal& nominal, const PreparedScan& scan, Labelling& labelling,
                        std::span<FaceMeasurement> faces);

}  // namespace twinfleet::inline scan
