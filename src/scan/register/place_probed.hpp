#pragma once

#include "scan/register/register_scan.hpp"

namespace twinfleet::inline scan {

/// The pose in which the centres of a probe's ball lie one radius off the part; see `inspect_probed`.
[[nodiscard]] Registration place_probed(const SearchModel& model, std::span<const Vector3> centres,
                                        double radius, const std::optional<Pose>& expected);

}  // namespace twinfleet::inline scan
