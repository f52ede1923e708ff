#pragma once

#include "trace/cones.hpp"

// The poses that fit, as a convex set of small moves from a pose at hand.
namespace twinfleet::inline assembly {

struct Room {
  std::size_t ways = 0;
  std::vector<Cone> fits{};
  std::vector<Cone> contacts{};  ///< Each is only a bound.
  double clearance = 0;          ///< mm: about how far it reaches.
};

/// The move that leaves the tightest fit the most clearance, and lets no contact penetrate.
[[nodiscard]] Reals roomiest_in(Tape& tape, const Room& room, double precision);

/// The move that goes farthest in a unit direction. It is none unless the flag `wanted` is set.
[[nodiscard]] Reals farthest_in(Tape& tape, const Room& room, const Reals& direction, const Real& wanted,
                                double precision);

/// The move that makes the longest of these vectors shortest, and then the others.
[[nodiscard]] Reals nearest_in(Tape& tape, const Room& room,
                               const std::vector<std::vector<Affine>>& residuals, double gain,
                               double precision);

/// Each sweep leaves a ninth of the error in the variance over a disc.
constexpr std::size_t sweeps_to_draw = 4;

/// A move that is uniform over the room, by Gibbs sampling. It takes `sweeps_to_draw` uniform numbers for
/// each way.
[[nodiscard]] Reals drawn_in(const Room& room, std::span<const Real> uniforms);

}  // namespace twinfleet::inline assembly
