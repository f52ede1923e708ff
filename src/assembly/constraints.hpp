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

/// What the constraint brings to zero, in millimetres.
[[nodiscard]] Reals residuals_of(const Mating& mating, ConstraintKind constraint, const Vector3& along,
                                 double lever);

/// Of a cylindrical fit: the arm at which its tilt counts.
[[nodiscard]] double half_length_of(const Pairing& pairing);

}  // namespace twinfleet::inline assembly
