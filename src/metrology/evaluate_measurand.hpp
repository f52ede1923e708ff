#pragma once

#include "metrology/characteristic.hpp"
#include "metrology/datum_frame.hpp"

// What `evaluate_measurand` calls, by the list of types.
namespace twinfleet::inline metrology {

using Features = std::span<const FramedFeature>;

/// For a value that is to lie in the middle of its limits.
[[nodiscard]] Reading size_reading(const Measurand& measurand, const Real& value);

[[nodiscard]] Reading read_diameter(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_radius(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_distance(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_depth(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_passage(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_angle(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_cone_angle(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_pattern(const Measurand& measurand, Features features);
[[nodiscard]] Reading read_each_zone(const Measurand& measurand, Features features);

}  // namespace twinfleet::inline metrology
