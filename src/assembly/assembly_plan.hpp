#pragma once

#include <algorithm>
#include "assembly/machined_face.hpp"
#include "assembly/play_model.hpp"

namespace twinfleet::inline assembly {

/// A face that is to meet one of another component.
struct Fill {
  MachinedFace face;  ///< Whether or not it is machined.
  FaceId target;
  NominalFeature target_nominal;
  double tolerance;
};

/// Which of the modes are still open, and the least changes of them that move the requirements.
struct SizingPass {
  std::vector<std::size_t> open{};
  Eigen::MatrixXd moves{};     ///< Orthonormal columns, over all modes.
  Eigen::MatrixXd unmixing{};  ///< From the residuals to how much of each move there is too much.
  bool may_conflict = false;   ///< They may ask for more than the moves can give.
  double gain = 1;             ///< Tolerances per millimetre, of the weakest move.
};

/// All that the design decides about assembling a product and sizing its interface parts. Its requirements
/// are its KCs, then its fills, and last that its parts fit together.
struct AssemblyPlan {
  Product product;  ///< With a joint for each part that fills a gap and has none, and with its KCs once for
                    ///< each stance.
  Sequence sequence{};
  Mechanism mechanism{};
  std::vector<PlayModel> play{};            ///< For each stance.
  std::vector<std::string> why_no_value{};  ///< For each KC; empty if it has one.
  std::size_t floating_ways = 0;            ///< Of all groups in all stances.
  std::vector<Eigen::MatrixXd>
      sway{};  ///< For each KC and fill: how its residuals change with each of those.
  std::vector<MachinedFace> machined{};
  std::vector<Fill> fills{};
  std::size_t modes = 0;
  /// The first sizes every face. Each face that comes from stock is then fixed in turn, and has a pass after
  /// it.
  std::vector<SizingPass> passes{};
  Eigen::MatrixXd
      influence{};           ///< Of each machined face on each requirement, which are the rows. 0 for none.
  Eigen::MatrixXd slopes{};  ///< Of the residuals by the modes, in the design; and then of the limits, each
                             ///< with its bound last.
  Eigen::MatrixXd stock_effects{};  ///< Of each mode on the residuals, once the faces that are not from stock
                                    ///< have followed.

  /// The last requirement. Its value is the least clearance in any joint, with the parts where they fit best.
  [[nodiscard]] std::size_t fit() const { return product.kcs.size() + fills.size(); }
  [[nodiscard]] std::size_t requirements() const { return fit() + 1; }
  [[nodiscard]] bool has_value(std::size_t requirement) const {
    return requirement >= why_no_value.size() || why_no_value[requirement].empty();
  }
  [[nodiscard]] std::size_t stance_of(std::size_t requirement) const {
    return requirement < product.kcs.size() ? requirement % mechanism.stances.size() : 0;
  }
  /// Whether any joint has faces that could be in each other's way.
  [[nodiscard]] bool may_jam() const {
    return std::ranges::any_of(play.front().gauges, &PlannedGauge::binds);
  }
};

/// Throws Error, with no file.
[[nodiscard]] AssemblyPlan make_plan(Product product);

/// With the machined faces changed by these amounts of all modes. It refers to the plan.
[[nodiscard]] Geometry machined_geometry(const AssemblyPlan& plan, Geometry blank, Reals amounts);

/// Of all machined faces.
[[nodiscard]] std::vector<Limit> limits_with(const AssemblyPlan& plan, const Geometry& blank,
                                             const Reals& amounts);

/// Whether the product file limits the machining of any face.
[[nodiscard]] bool has_stated_limits(const AssemblyPlan& plan);

/// For each KC and fill, as far as it belongs to the stance. A fill's value is the widest gap or overlap that
/// it leaves. The clearance of a fit is left out.
[[nodiscard]] std::vector<Reading> read_in_stance(const AssemblyPlan& plan, std::size_t stance,
                                                  const Geometry& geometry, std::span<const Motion> poses);

/// Whether it is the clearance between the two faces of a fit, which is taken where the parts fit best.
[[nodiscard]] bool is_own_clearance(const AssemblyPlan& plan, std::size_t requirement);

/// A fill is judged as a zone is, and the fit as a clearance.
[[nodiscard]] CharacteristicType type_of(const AssemblyPlan& plan, std::size_t requirement);

/// The values that pass.
[[nodiscard]] std::array<double, 2> limits_of(const AssemblyPlan& plan, std::size_t requirement);

struct Aim {
  double value;  ///< The middle of the limits; with one limit, the nominal.
  double room;   ///< From there to the nearest limit.
};

[[nodiscard]] Aim aim_of(const AssemblyPlan& plan, std::size_t requirement);

/// A flag. One that has no value does not count against a product.
[[nodiscard]] Real meets(const AssemblyPlan& plan, std::size_t requirement, const Real& value);

}  // namespace twinfleet::inline assembly
