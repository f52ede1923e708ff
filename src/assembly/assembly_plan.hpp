#pragma once

#include "assembly/machined_face.hpp"
#include "assembly/place.hpp"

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
/// are its KCs, and then its fills.
struct AssemblyPlan {
  Product product;  ///< With a joint for each part that fills a gap and has none.
  Sequence sequence{};
  std::vector<MachinedFace> machined{};
  std::vector<Fill> fills{};
  std::size_t modes = 0;
  /// The first sizes every face. Each face that comes from stock is then fixed in turn, and has a pass after
  /// it.
  std::vector<SizingPass> passes{};
  Eigen::MatrixXd
      influence{};  ///< Of each machined face on each requirement, which are the rows. 0 for none.

  [[nodiscard]] std::size_t requirements() const { return product.kcs.size() + fills.size(); }
};

/// Throws Error, with no file.
[[nodiscard]] AssemblyPlan make_plan(Product product);

/// With the machined faces changed by these amounts of all modes. It refers to the plan.
[[nodiscard]] Geometry machined_geometry(const AssemblyPlan& plan, Geometry blank, Reals amounts);

/// A fill's value is the widest gap or overlap that it leaves.
[[nodiscard]] std::vector<Reading> read_requirements(const AssemblyPlan& plan, const Geometry& geometry,
                                                     std::span<const Motion> poses);

/// A fill is judged as a zone is.
[[nodiscard]] CharacteristicType type_of(const AssemblyPlan& plan, std::size_t requirement);

/// The values that pass.
[[nodiscard]] std::array<double, 2> limits_of(const AssemblyPlan& plan, std::size_t requirement);

struct Aim {
  double value;  ///< The middle of the limits; with one limit, the nominal.
  double room;   ///< From there to the nearest limit.
};

[[nodiscard]] Aim aim_of(const AssemblyPlan& plan, std::size_t requirement);

/// A flag.
[[nodiscard]] Real meets(const AssemblyPlan& plan, std::size_t requirement, const Real& value);

}  // namespace twinfleet::inline assembly
