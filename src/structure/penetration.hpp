#pragma once

#include "structure/facing.hpp"

namespace twinfleet::inline structure {

/// A point of a piece of `a` that lies in the material of `b`, given that their surfaces do not meet.
[[nodiscard]] std::optional<Vector3> buried_point(const Body& a, const Body& b);

/// How far the deepest point of either surface lies in the other part. It is searched for from `starts` on
/// `a`, from the facing and from a sample; a depth under `trivial` is not followed to its peak.
[[nodiscard]] double penetration_of(const Body& a, const Body& b, const Facing& facing,
                                    std::span<const Vector3> starts, double trivial);

}  // namespace twinfleet::inline structure
