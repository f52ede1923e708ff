#pragma once

#include "assembly/form/rest.hpp"
#include "assembly/twin_solver.hpp"

namespace twinfleet::inline assembly {

/// `SideHeights`, for any joint.
using JointHeights =
    std::function<Eigen::VectorXd(std::size_t joint, std::size_t side, std::span<const Vector3> points)>;

struct JointRest {
  std::size_t joint;
  std::vector<Vector3> touches{};  ///< In the product's frame. A fit has none.
  double lift = 0;  ///< mm by which it holds the elements apart under the load, or narrows a fit.
  double rock = 0;  ///< mm: the most that its edge moves if the load does, by a tenth of its reach.
  std::vector<DeviationMode> rockings{};  ///< What each such move adds to its lift.
};

struct Rested {
  std::vector<DeviationMode> lifts;  ///< For each joint.
  Assembled assembled;
  std::vector<JointRest> rests{};
  bool settled = false;
};

/// Assembles a product on the high points of its faces. The solver knows only ideal faces, so each joint's
/// first face is lifted, for that joint alone, until the real ones touch.
class HighPoints {
 public:
  /// The plan must outlive this. If it is `thorough`, the peaks between the points of a patch are sought too.
  HighPoints(const AssemblyPlan& plan, bool thorough);

  /// Only the `formed` joints get a lift. The solver is left with those.
  [[nodiscard]] Rested settle(TwinSolver& solver, const Surfaces& surfaces, const std::vector<bool>& formed,
                              const JointHeights& heights);

  [[nodiscard]] const ContactPatch& patch(std::size_t joint);

 private:
  struct Work;

  [[nodiscard]] double close_gap(Work& work, const Surfaces& surfaces, const JointHeights& heights,
                                 Rested& rested);
  [[nodiscard]] std::pair<Rest, Vector3> rest_in(const Work& work, const Vector2& load_shift);
  void seek_peaks(Work& work, double step);
  [[nodiscard]] JointRest outcome_of(const Work& work, const Surfaces& surfaces, const Rested& rested);

  const AssemblyPlan& plan_;
  bool thorough_;
  std::vector<std::optional<ContactPatch>> patches_;
};

}  // namespace twinfleet::inline assembly
