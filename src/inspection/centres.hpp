#pragma once

#include "inspection/trial.hpp"

namespace twinfleet::inline inspection {

/// A feature's axis, centre or median plane as points, by the measurand's association. An extracted axis is
/// the centres of the face's rings (ISO 17450-3); where too little of a ring was seen, the least-squares axis
/// stands in.
[[nodiscard]] std::vector<Vector3> centre_points(const PlannedMeasurand& planned, const PlannedMember& member,
                                                 Trial& trial);

/// The centres of its rings alone, in order.
[[nodiscard]] std::vector<Vector3> ring_centres(std::size_t patch, Trial& trial);

}  // namespace twinfleet::inline inspection
