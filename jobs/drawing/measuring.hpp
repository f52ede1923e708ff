#pragma once

#include "drawing.hpp"
#include "inspection/measure_scan.hpp"
#include "result_tables.hpp"

// A worker measures a scan by a plan, and knows nothing of its limits: those are applied in the merge.

namespace twinfleet {

class Measuring {
 public:
  /// The part must outlive this. Throws Error.
  Measuring(const InspectionPlan& drawing, const Path& file, const PartModel& part);

  /// The tables `measurements` and `conditions`.
  [[nodiscard]] std::vector<Table> measure(const PartName& name, const Nominal& nominal,
                                           const Inspection& inspection, double scale_uncertainty);
  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
  std::string conditions_key_;
  ScanPlan plan_;
  bool prepared_ = false;
};

/// From the table `measurements`, in its units.
[[nodiscard]] Measurement measurement_at(const Table& measurements, std::size_t row);

}  // namespace twinfleet
