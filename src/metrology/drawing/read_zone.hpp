#pragma once

#include "metrology/drawing/trial.hpp"

namespace twinfleet {

struct MemberValue {
  double value = unknown;
  /// With a material condition: the size that decides the bonus, with the sign that makes the bonus grow with
  /// it.
  double relief = 0;
};

/// The value of each member, `unknown` where it is not seen; the datums must be. Sizes go to `read_gauge`,
/// with the elements that they ask for. `settled` is the motion by which the zone used the freedom that its
/// datums leave: the search starts from it, and updates it.
[[nodiscard]] std::vector<MemberValue> read_scanned(const PlannedGauge& planned, Trial& trial, Pose& settled);

}  // namespace twinfleet
