#pragma once

#include "assembly/assembly_plan.hpp"
#include "assembly/room.hpp"

// A product as it goes together: placed, with its loops closed and its play taken up. See docs/mechanisms.md.
namespace twinfleet::inline assembly {

/// A group of gives that float, among all that do in any stance.
struct FloatingGroup {
  std::size_t first_way;  ///< Among the plan's `floating_ways`.
  std::size_t joint;      ///< Its first.
};

/// Where the floating parts lie, as a move within their room.
using FloatingMove = std::function<Reals(const FloatingGroup&, const Room&)>;

/// By default, parts lie where they fit best, unless they are pushed.
struct PlayOptions {
  bool adjusts = false;  ///< The fitter moves the parts that are to be adjusted.
  FloatingMove floats{};
};

struct Settled {
  std::vector<Reading> readings;           ///< For each requirement.
  std::vector<std::vector<Motion>> poses;  ///< In each stance.
  Reals solved;                            ///< As in Arrangement.
  Real needs_thorough{};
};

[[nodiscard]] Settled settle_product(Tape& tape, const AssemblyPlan& plan, const Geometry& geometry,
                                     const PlaceOptions& options = {}, const PlayOptions& play = {});

/// Floats every group as far as it can go along its share of `push`, which has the plan's `floating_ways`;
/// or, if that is shorter than 1, so much of the way.
[[nodiscard]] FloatingMove pushed_along(Tape& tape, Reals push);

}  // namespace twinfleet::inline assembly
