#pragma once

#include "assembly/assembly_plan.hpp"

namespace twinfleet::inline assembly {

/// Where floating parts put a requirement at its least or its greatest.
struct PlayExtreme {
  double value;
  Eigen::VectorXd
      push{};  ///< As `pushed_along` takes it. Empty for the pose that they have without floating.
};

using ValueWithPush = std::function<double(const Eigen::VectorXd& push)>;

/// Whether floating changes the requirement at all.
[[nodiscard]] bool sways(const AssemblyPlan& plan, std::size_t requirement);

/// `still` is its value with no push. One that grows with a length, as a zone does, is searched for, unless
/// it is `rough`.
[[nodiscard]] std::array<PlayExtreme, 2> play_extremes(const AssemblyPlan& plan, std::size_t requirement,
                                                       double still, const ValueWithPush& value_with,
                                                       bool rough = false);

}  // namespace twinfleet::inline assembly
