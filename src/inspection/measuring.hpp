#pragma once

#include "inspection/inspection_plan.hpp"
#include "inspection/measurement.hpp"
#include "inspection/scan_plan.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet::inline inspection {

/// In the units of a FeatureSpec, and under its key.
struct KeyedMeasurement : Measurement {
  std::string key{};
};

/// What a plan reads of one scan.
struct PlanReadings {
  std::vector<KeyedMeasurement> measurements{};
  double waviness = unknown;  ///< These three are as in PlanMeasurement.
  double ripple = unknown;
  double bias = unknown;
  std::string conditions_key{};  ///< Of the plan's scanner and filter.
};

/// Measures scans by a plan, and knows nothing of its limits: so stored readings can be judged by new ones.
class Measuring {
 public:
  /// The part must outlive this. Throws Error, with no file.
  Measuring(const InspectionPlan& plan, const PartModel& part);

  [[nodiscard]] PlanReadings measure(const Nominal& nominal, const Inspection& inspection,
                                     double scale_uncertainty);
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] const Scanner& scanner() const { return plan_.scanner; }

 private:
  std::string key_;
  std::string conditions_key_;
  ScanPlan plan_;
  bool prepared_ = false;
};

}  // namespace twinfleet::inline inspection
