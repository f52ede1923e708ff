#pragma once

#include "inspection/trial.hpp"

namespace twinfleet::inline inspection {

struct MemberValue {
  double value = unknown;  ///< Of a size, its least.
  double mating_size = 0;  ///< With a material condition, as `mating_size_of` gives it.
  double greatest = unknown;
  double lowest = unknown;  ///< These two are as in Measurement.
  double highest = unknown;
};

/// For each measurand of a group, and each of its members.
using GroupValues = std::vector<std::vector<MemberValue>>;

/// Whether a member's surface is held against its virtual boundary. Its `value` is then by how much the size
/// that fits there is tighter than its mating size.
[[nodiscard]] bool is_by_boundary(const PlannedMeasurand& planned, const PlannedMember& member,
                                  const ScannedPart& part);

/// The first of these patches that lacks what the measurand needs of it, if any does.
[[nodiscard]] std::optional<std::size_t> missing_patch(const PlannedMeasurand& planned,
                                                       const PlannedMember& member, const ScanPlan& plan,
                                                       const ScannedPart& part);

/// The value of each member, `unknown` where it is not seen; the datums must be.
[[nodiscard]] GroupValues read_group(std::size_t group, const ZoneFreedom& zone, Trial& trial);

}  // namespace twinfleet::inline inspection
