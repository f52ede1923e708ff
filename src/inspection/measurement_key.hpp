#pragma once

#include <map>

#include "inspection/inspection_plan.hpp"

namespace twinfleet::inline inspection {

/// It stands for all on which a member's measurement depends, and for nothing else, such as a name or a
/// limit.
[[nodiscard]] std::string measurement_key(const Measurand& measurand, std::size_t member);

/// The same for the first so many of its datums, with their modifiers; by default, all.
[[nodiscard]] std::uint64_t datums_key(const Measurand& measurand, std::size_t count = SIZE_MAX);

/// Each of a plan's measurands once, by its key: in an order that does not depend on the file's.
[[nodiscard]] std::map<std::string, const Measurand*> distinct_measurands(const InspectionPlan& plan);

/// The same for a whole plan.
[[nodiscard]] std::string measuring_key(const InspectionPlan& plan);

/// The same without the characteristics. While it stays, any value whose own key stays still holds.
[[nodiscard]] std::string conditions_key(const InspectionPlan& plan);

}  // namespace twinfleet::inline inspection
