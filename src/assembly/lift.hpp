#pragma once

#include "assembly/machined_face.hpp"

namespace twinfleet::inline assembly {

/// What form errors and play add to the first face of a joint, for that joint alone: the numbers of a Mode,
/// in order.
constexpr int lift_parts = 7;
using Lift = std::array<Real, lift_parts>;

/// The faces as one joint meets them. `lifts` has one for each joint, or none at all.
[[nodiscard]] Geometry geometry_in_joint(const Geometry& geometry, const Product& product, std::size_t joint,
                                         std::span<const Lift> lifts);

}  // namespace twinfleet::inline assembly
