#pragma once

#include "inspection/trial.hpp"

namespace twinfleet::inline inspection {

/// The least and the greatest value of a size, a distance or an angle; `unknown` if the points do not give
/// it.
[[nodiscard]] std::array<double, 2> read_size(const PlannedMeasurand& planned, Trial& trial);

/// Whether a size that asks for opposed points has to do with its least-squares element.
[[nodiscard]] bool lacks_opposed_points(const PlannedMeasurand& planned, const ScannedPart& part);

/// Which element an association means, for a feature of this signed size.
[[nodiscard]] EnvelopeRule envelope_rule_for(Association association, double size);

/// The size that decides a feature's bonus, with the sign that makes the bonus grow with it.
[[nodiscard]] double mating_size_of(const PlannedMeasurand& planned, const PlannedMember& member,
                                    Trial& trial);

}  // namespace twinfleet::inline inspection
