#pragma once

#include "inspection/measurement.hpp"
#include "inspection/trial.hpp"

namespace twinfleet::inline inspection {

struct PlanMeasurement {
  std::vector<std::vector<Measurement>> measurands{};
  double waviness = unknown;  ///< mm: the ripple that the largest faces usually show.
  ErrorSizes sizes{unknown, unknown};
};

struct MeasuringConditions {
  double scale_uncertainty = 0;  ///< Standard, and relative.
  /// The part was aligned on targets, which hold the positions and the profiles that name no datum.
  bool on_targets = false;
};

/// The part is in the CAD frame, or near it.
[[nodiscard]] PlanMeasurement measure_plan(const ScanPlan& plan, ScannedPart part,
                                           const MeasuringConditions& conditions = {});

}  // namespace twinfleet::inline inspection
