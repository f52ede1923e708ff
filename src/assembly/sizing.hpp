#pragma once

#include "assembly/assembly_plan.hpp"

namespace twinfleet::inline assembly {

struct SizingOptions {
  double precision = 1e-9;  ///< mm, as for placing.
  Effort effort = Effort::thorough;
  /// In place of the nearest size, for this one of the faces that come from stock.
  std::optional<std::pair<std::size_t, Real>> given_thickness{};
  std::span<const Lift> lifts{};
  bool may_call = true;  ///< Its program will run where it can have calls.
};

struct Sizing {
  Reals amounts;  ///< Of all modes.
  Reals ideal;    ///< For each machined face that comes from stock, the thickness that it would best have.
  Real needs_thorough{};
};

/// Machines the interface parts so that the requirements land in the middle of their tolerances, with the
/// least change. Where the limits or each other keep them from that, the worst of them is made as good as it
/// can be.
[[nodiscard]] Sizing size_interfaces(Tape& tape, const AssemblyPlan& plan, const Geometry& known,
                                     const SizingOptions& options = {});

}  // namespace twinfleet::inline assembly
