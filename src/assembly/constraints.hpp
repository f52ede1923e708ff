#pragma once

#include "assembly/sequence.hpp"

namespace twinfleet::inline assembly {

/// A joint's two faces, each in a frame of its own.
struct Mating {
  const Joint* joint;
  std::array<Feature, 2> features;
  Motion first_from_second;

  [[nodiscard]] std::vector<Touch> touches() const {
    return touches_of(joint->pairing, features, first_from_second);
  }
};

/// The nearest touch on either side of the contact's middle.
[[nodiscard]] std::array<Touch, 2> edge_of(const Mating& mating, const Vector3& along);

/// How many numbers say where, within its clearance, a fit is to hold its faces.
[[nodiscard]] std::size_t slack_count(const Joint& joint);

/// What the constraint brings to zero, in millimetres. `slack` may be empty, for a fit that is centred.
[[nodiscard]] Reals residuals_of(const Mating& mating, const Step& step, std::span<const Real> slack,
                                 double lever);

}  // namespace twinfleet::inline assembly
