#pragma once

#include "inspection/inspection_plan.hpp"
#include "inspection/measure_plan.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet {

/// How much larger than at 20 °C the part was when it was scanned, as a share of any length.
struct Expansion {
  double strain = 0;
  double uncertainty = 0;  ///< Standard.
};

/// At this temperature in °C. There is none without a coefficient, or without a temperature.
[[nodiscard]] Expansion expansion_at(double temperature, const Thermal& thermal);

/// Measures a placed scan by a prepared plan, as the part would be at 20 °C.
[[nodiscard]] PlanMeasurement measure_scan(const ScanPlan& plan, const Nominal& nominal,
                                           const Inspection& inspection, const Expansion& expansion);

}  // namespace twinfleet
