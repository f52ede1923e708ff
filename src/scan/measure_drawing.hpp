#pragma once

#include "metrology/drawing/measure_plan.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet {

/// How much larger than at 20 °C the part was when it was scanned, as a share of any length.
struct Expansion {
  double strain = 0;
  double uncertainty = 0;  ///< Standard.
};

/// Measures a placed scan by a prepared plan, as the part would be at 20 °C.
[[nodiscard]] PlanMeasurement measure_drawing(const ScanPlan& plan, const Nominal& nominal,
                                              const Inspection& inspection, const Expansion& expansion);

}  // namespace twinfleet
