#include "inspection/fleet_summary.hpp"

#include <cmath>

namespace twinfleet::inline inspection {
namespace {

/// That a steady fleet has any false outlier; and the same for a false drift of each kind.
constexpr double false_alarm = 0.02;

}  // namespace

void FleetSummary::add(std::span<const ParameterValue> part, bool warned, double day,
                       const std::string& lot) {
  for (const ParameterValue& value : part) {
    if (!std::isfinite(value.measured)) continue;
    const bool magnitude = value.parameter == "position" || value.parameter == "tilt";
    const auto [entry, fresh] = entries_.try_emplace(value, Entry{FleetParameter(magnitude), value.nominal});
    entry->second.values.add(value.measured, value.uncertainty, day, lot);
    entry->second.warned += warned ? 1 : 0;
    Tests& tests = tests_[value.part_number];
    ++tests.values;
    tests.parameters += fresh ? 1 : 0;
  }
}

void FleetSummary::compare(std::span<const ParameterValue> part) {
  for (const ParameterValue& value : part) {
    if (!std::isfinite(value.measured)) continue;
    Entry& entry = entries_.at(value);
    if (!entry.usual)
      entry.usual = entry.values.usual_range(false_alarm / tests_.at(value.part_number).values);
    if (value.measured < entry.usual->low || value.measured > entry.usual->high)
      outliers_.push_back({value, value.part, value.measured, *entry.usual});
  }
}

std::vector<ParameterSummary> FleetSummary::parameters() const {
  std::vector<ParameterSummary> all;
  for (const auto& [key, entry] : entries_) {
    const Drift drift = entry.values.drift();
    const double rare = false_alarm / tests_.at(key.part_number).parameters;
    all.push_back({key, &entry.values, entry.nominal, entry.warned, entry.values.all(), drift,
                   drift.date_chance < rare, drift.lot_chance < rare});
  }
  return all;
}

}  // namespace twinfleet::inline inspection
