#pragma once

#include "assembly/gauges.hpp"
#include "assembly/mechanism.hpp"

// How play moves a product, to first order about its design. A fit lies off centre, and a part off its first
// pad, by a lift of that joint's first face: the placing itself always centres and closes.
namespace twinfleet::inline assembly {

/// One way in which a joint can give, by about a millimetre.
struct Give {
  std::size_t joint;
  DeviationMode mode;
};

struct PlannedGauge {
  std::size_t joint;
  std::size_t place;  ///< Among the joint's gauges.
  GaugeKind kind;
  Eigen::Index row;  ///< Of its first offset in the slopes. Its bound comes after the last.
  Eigen::Index offsets;
  bool binds;  ///< The parts do not go together if it has no room.
};

/// Gives that bear on the same gauges. Each matrix has a row for each give, and a column for each way to
/// move.
struct PlayGroup {
  std::vector<std::size_t> gives{};
  std::vector<std::size_t> gauges{};
  bool is_seat = false;          ///< A part comes to rest on several faces.
  bool is_centred_best = false;  ///< Each of its fits can be centred by itself.
  Eigen::MatrixXd movable{};     ///< What its pins leave.
  Eigen::MatrixXd seatable{};    ///< Without columns if it can level no contact.
  Eigen::MatrixXd pushable{};
  Eigen::VectorXd push{};  ///< Along those.
  Eigen::MatrixXd adjustable{};
  Eigen::MatrixXd floating{};  ///< Without columns if no requirement would notice.
  double clearance = 0;        ///< The largest, as designed.
};

/// Of one stance.
struct PlayModel {
  std::vector<Give> gives{};
  std::vector<PlannedGauge> gauges{};
  Eigen::MatrixXd slopes{};           ///< Of the gauges, by the gives.
  Eigen::MatrixXd effects{};          ///< The same of the requirements' residuals.
  std::vector<std::size_t> owners{};  ///< The requirement of each of those.
  std::vector<PlayGroup> groups{};    ///< The seats come first.
};

/// For each requirement, the residuals that play can change, with the components in these poses.
using ResidualsAt = std::function<std::vector<Reals>(std::span<const Motion> poses)>;

/// Marks the joints that share in locating a component.
[[nodiscard]] PlayModel plan_play(const Product& product, const std::vector<bool>& idle, Sequence& sequence,
                                  const Mechanism& mechanism, const Stance& stance,
                                  const ResidualsAt& residuals);

/// `lifts` may be empty.
[[nodiscard]] std::vector<Lift> with_gives(const Product& product, std::span<const Lift> lifts,
                                           std::span<const Give> gives, const Reals& amounts);

}  // namespace twinfleet::inline assembly
