#pragma once

#include "assembly/sequence.hpp"

namespace twinfleet::inline assembly {

/// What a joint does with the twists that are `free`. It takes none if its constraint is `none`.
[[nodiscard]] Step step_of(const Joint& joint, std::size_t index, const TwistFrame& frame,
                           const Eigen::MatrixXd& free);

/// The same for one of the two constraints that keep a component near its nominal place.
[[nodiscard]] Step nominal_step(ConstraintKind constraint, const LocatingScheme& scheme,
                                const Eigen::MatrixXd& free);

/// The directions in which a fit centres its second face.
[[nodiscard]] std::vector<Vector3> centring_directions(const Pairing& pairing);

/// Where it does so.
[[nodiscard]] Vector3 middle_of_fit(const Pairing& pairing);

}  // namespace twinfleet::inline assembly
