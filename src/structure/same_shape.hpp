#pragma once

#include <functional>

#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// Whether the moments allow two surfaces to be within `tolerance` of each other.
[[nodiscard]] bool may_be_same(const Shape& a, const Shape& b, double tolerance);

/// Points of `b` that this pose leaves off the surface of `a`, beyond the tolerance and the faceting of both.
/// None if they are so few or so near that a scanner would account for them.
[[nodiscard]] std::vector<SurfacePoint> misfits_of(const Body& a, const Body& b, const Pose& a_from_b,
                                                   double tolerance);

/// The pose `a_from_b`, if the two are one shape. A mirror image is another shape.
[[nodiscard]] std::optional<Pose> same_shape(const Body& a, const Body& b, double tolerance);

/// Sets of shapes, each with more than one, outside which none can be the same.
[[nodiscard]] std::vector<std::vector<std::uint32_t>> families_of(std::span<const Shape> shapes,
                                                                  double tolerance);

struct Likeness {
  std::uint32_t design;  ///< The first of those that are the same.
  Pose design_from_own{};
};

/// Sorts a family into designs. `load` is called from several threads.
[[nodiscard]] std::vector<Likeness> designs_of(std::span<const Shape> shapes,
                                               const std::function<Body(std::uint32_t)>& load,
                                               double tolerance);

}  // namespace twinfleet::inline structure
