#pragma once

#include "assembly/product.hpp"

// Which component each joint moves, and which of its freedoms the joint takes. The design alone decides that.
namespace twinfleet::inline assembly {

/// What a step brings to zero.
enum class ConstraintKind : std::uint8_t {
  none,
  flush,    ///< The gap between two planes, and both tilts.
  edge,     ///< The least gap on either side of the contact's middle.
  tangent,  ///< The tilt along the contact and the least gap, where no straight edge is there to rest on.
  point,    ///< The least gap.
  level,    ///< The tilt alone, since no freedom closes the gap.
  centred,  ///< The offset between two axes or centres.
  nominal_turn,   ///< The turn from the nominal place.
  nominal_shift,  ///< The centroid's shift from it.
};

/// It moves along `taken`, and later steps along `left`. Both are in terms of the last step's `left`.
struct Step {
  std::size_t joint;
  ConstraintKind constraint;
  Vector3 along;
  Eigen::MatrixXd taken;
  Eigen::MatrixXd left;
};

/// How one component is put in its place.
struct LocatingScheme {
  std::uint32_t component = 0;
  std::vector<std::size_t> joints{};
  bool has_closed_form = false;  ///< Its first joint is made in closed form, and is no step.
  bool only_shifts = false;      ///< After that, no joint needs it to turn.

  Vector3 centroid = Vector3::Zero();
  TwistFrame frame{};
  Eigen::MatrixXd coordinates{};  ///< The twists that the steps can use.
  std::vector<Step> steps{};
  Eigen::MatrixXd free{};  ///< The twists that no joint takes.
};

struct JointUse {
  std::size_t moving_side = 0;
  ConstraintKind constraint = ConstraintKind::none;
  Vector3 along = Vector3::Zero();
  int taken = 0;  ///< With those that it takes from a mechanism.
  bool closes_loop = false;
  bool is_gap_closed = false;  ///< By the motion of a mechanism.
  bool is_shared = false;      ///< It locates its component together with joints before it.
};

struct Sequence {
  std::vector<LocatingScheme> schemes;  ///< Each after those that it rests on. The fixed component has none.
  std::vector<JointUse> uses;           ///< For each joint.
  /// The joints with only the contacts that are likely, by the design.
  std::vector<Joint> likely{};
};

/// Joints that are `idle` move nothing. Throws Error if a component is not joined to the first.
[[nodiscard]] Sequence plan_sequence(const Product& product, const std::vector<bool>& idle);

/// Whether the placing brings the faces of a contact together, or centres a fit in every way.
[[nodiscard]] bool is_made_whole(const Joint& joint, const JointUse& use);

/// How many freedoms a joint of this type takes when it is the first.
[[nodiscard]] int freedoms_of(JointType type);

/// What the joint has become: a type's name, "shared", "level" or "redundant".
[[nodiscard]] std::string_view made_as(const Joint& joint, const JointUse& use);

/// A basis of the shifts among some twists, and the axes of their turns.
struct FreeMotions {
  std::vector<Vector3> shifts;
  std::vector<Vector3> turns;
};

[[nodiscard]] FreeMotions motions_in(const Eigen::MatrixXd& twists);

}  // namespace twinfleet::inline assembly
