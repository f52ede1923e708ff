#pragma once

#include <map>

#include "drawing.hpp"
#include "metrology/drawing/scan_plan.hpp"
#include "scan/inspect_scan.hpp"

// A worker measures a scan by a plan, and knows nothing of its limits: those are applied in the merge.

namespace twinfleet {

/// It stands for all on which a member's measurement depends, and for nothing else, such as a name or a
/// limit.
[[nodiscard]] std::string measurement_key(const Gauge& gauge, std::size_t member);

class Measuring {
 public:
  /// The part must outlive this. Throws Error.
  Measuring(const Drawing& drawing, const Path& file, const PartModel& part);

  /// The tables `measurements` and `conditions`. A temperature that is `unknown` is the plan's. With a
  /// `doubt`, no verdict is given.
  [[nodiscard]] std::vector<Table> measure(const Nominal& nominal, const Inspection& inspection,
                                           double temperature, const std::string& doubt);

  [[nodiscard]] const std::string& key() const { return key_; }

 private:
  std::string key_;
  Thermal thermal_;
  ScanPlan plan_;
  bool prepared_ = false;
};

}  // namespace twinfleet
