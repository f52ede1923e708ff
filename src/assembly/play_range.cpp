#include "assembly/play_range.hpp"

#include "assembly/subspace.hpp"

namespace twinfleet::inline assembly {
namespace {

/// A compass search over the pushes, which lie in the unit ball. `sense` is 1 for the greatest value.
void climb(const Eigen::MatrixXd& ways, double sense, const ValueWithPush& value_with, PlayExtreme& best) {
  constexpr double shortest_step = 4e-3;
  constexpr double least_gain = 1e-9;
  constexpr int most_rounds = 40;
  if (best.push.size() == 0) best.push = Eigen::VectorXd::Zero(ways.rows());
  double step = 0.5;
  for (int round = 0; round < most_rounds && step > shortest_step; ++round) {
    bool has_gained = false;
    for (Eigen::Index k = 0; k < 2 * ways.cols(); ++k) {
      Eigen::VectorXd push = best.push + (k % 2 == 0 ? step : -step) * ways.col(k / 2);
      // A push that goes all the way keeps to the wall.
      if (push.norm() > 1 || (best.push.norm() > 1 - 1e-9 && push.norm() > 1 - step / 2)) push.normalize();
      const double value = value_with(push);
      if (!(sense * (value - best.value) > least_gain)) continue;
      best = {value, push};
      has_gained = true;
    }
    if (!has_gained) step /= 2;
  }
}

}  // namespace

bool sways(const AssemblyPlan& plan, std::size_t requirement) {
  return requirement < plan.sway.size() && !plan.sway[requirement].isZero(0);
}

std::array<PlayExtreme, 2> play_extremes(const AssemblyPlan& plan, std::size_t requirement, double still,
                                         const ValueWithPush& value_with, bool rough) {
  std::array extremes{PlayExtreme{still}, PlayExtreme{still}};
  if (!sways(plan, requirement)) return extremes;
  const Eigen::MatrixXd& sway = plan.sway[requirement];
  for (Eigen::Index k = 0; k < 2 * sway.rows(); ++k) {
    if (sway.row(k / 2).isZero(0)) continue;
    const Eigen::VectorXd push = (k % 2 == 0 ? 1 : -1) * sway.row(k / 2).transpose().normalized();
    const double value = value_with(push);
    if (value < extremes[0].value) extremes[0] = {value, push};
    if (value > extremes[1].value) extremes[1] = {value, push};
  }
  if (rough || (sway.rows() == 1 && !is_zone(type_of(plan, requirement)))) return extremes;
  const Eigen::MatrixXd ways = basis_of(sway.transpose(), least_angle * sway.cwiseAbs().maxCoeff());
  climb(ways, -1, value_with, extremes[0]);
  climb(ways, 1, value_with, extremes[1]);
  return extremes;
}

}  // namespace twinfleet::inline assembly
