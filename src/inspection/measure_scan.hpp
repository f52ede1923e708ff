#pragma once

#include "inspection/inspection_plan.hpp"
#include "inspection/measure_plan.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet::inline inspection {

/// Measures a placed scan by a prepared plan. `scale_uncertainty` is that of its correction to 20 °C.
[[nodiscard]] PlanMeasurement measure_scan(const ScanPlan& plan, const Nominal& nominal,
                                           const Inspection& inspection, double scale_uncertainty);

}  // namespace twinfleet::inline inspection
