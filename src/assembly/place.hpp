#pragma once

#include "assembly/constraints.hpp"
#include "assembly/lift.hpp"
#include "trace/tape.hpp"

namespace twinfleet::inline assembly {

/// A quick solution takes the contacts that are likely and ignores the limits on machining. It then checks
/// itself, and sets `needs_thorough` if only a thorough one will do.
enum class Effort : std::uint8_t { quick, thorough };

struct PlaceOptions {
  double precision = 1e-9;                   ///< mm. Newton's method ends with a step this short.
  bool with_derivatives = false;             ///< Whether derivatives of the poses will be taken.
  std::span<const Motion> nominal_places{};  ///< For each component, in place of where it is designed.
  Effort effort = Effort::thorough;
  std::span<const Lift> lifts{};
};

struct Arrangement {
  std::vector<Motion> poses;
  Reals solved;  ///< For each component, a flag: its joints were made, and on their faces.
  Real needs_thorough{};
};

/// One component after another, with every fit centred.
[[nodiscard]] Arrangement place(Tape& tape, const Product& product, const Sequence& sequence,
                                const Geometry& geometry, const PlaceOptions& options = {});

[[nodiscard]] Motion motion_by(const TwistFrame& frame, const Reals& twist);

/// A joint between placed components, in the frame of its first side.
[[nodiscard]] Mating mating_of(const Joint& joint, const Geometry& geometry, std::span<const Motion> poses);

[[nodiscard]] FeatureSource placed_features(const Geometry& geometry, std::span<const Motion> poses);

}  // namespace twinfleet::inline assembly
