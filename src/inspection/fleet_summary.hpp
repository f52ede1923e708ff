#pragma once

#include <optional>

#include "metrology/fleet_statistics.hpp"

namespace twinfleet::inline inspection {

struct ParameterKey {
  std::string part_number{};
  std::int64_t face = 0;  ///< From 1.
  std::string parameter{};

  auto operator<=>(const ParameterKey&) const = default;
};

/// Of one part, in millimetres or degrees.
struct ParameterValue : ParameterKey {
  std::string part{};
  double nominal = unknown;
  double measured = unknown;
  double uncertainty = unknown;
};

struct ParameterSummary {
  ParameterKey key;
  const FleetParameter* values;
  double nominal;
  std::int64_t warned;  ///< How many of the parts have a warning.
  Moments moments;
  Drift drift;
  bool drifts_by_date;  ///< More than chance is at work.
  bool drifts_by_lot;
};

struct FleetOutlier {
  ParameterKey key;
  std::string part;
  double measured;
  UsualRange usual;
};

/// The statistics of one or more fleets.
class FleetSummary {
 public:
  /// First, for every part.
  void add(std::span<const ParameterValue> part, bool warned, double day, const std::string& lot);
  /// Then, for every part again.
  void compare(std::span<const ParameterValue> part);

  [[nodiscard]] std::vector<ParameterSummary> parameters() const;
  [[nodiscard]] const std::vector<FleetOutlier>& outliers() const { return outliers_; }

 private:
  struct Entry {
    FleetParameter values;
    double nominal;
    std::int64_t warned = 0;
    std::optional<UsualRange> usual{};
  };
  struct Tests {
    double values = 0;
    double parameters = 0;
  };

  std::map<ParameterKey, Entry> entries_;
  std::map<std::string, Tests> tests_;  ///< By part number.
  std::vector<FleetOutlier> outliers_;
};

}  // namespace twinfleet::inline inspection
