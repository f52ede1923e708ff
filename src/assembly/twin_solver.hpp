#pragma once

#include "assembly/play_range.hpp"
#include "trace/program.hpp"

namespace twinfleet::inline assembly {

/// The surface under each face of each component.
using Surfaces = std::vector<std::vector<Surface>>;

[[nodiscard]] Surfaces designed_surfaces(const Product& product);
/// It refers to them.
[[nodiscard]] Geometry geometry_of(const Surfaces& surfaces);

struct JointState {
  double gap;     ///< The least; for a fit, the radial clearance that is left.
  double offset;  ///< How far a fit is from centred.
  Vector3 point;  ///< Of its feature in the skeleton.
  Vector3 direction;
};

struct Assembled {
  std::vector<Pose> poses;
  std::vector<bool> solved;    ///< For each component.
  std::vector<double> values;  ///< For each requirement.
  std::vector<JointState> joints;
  std::vector<std::vector<Pose>> stances{};  ///< The poses in each; `poses` are those in the first.
};

/// A product, compiled for any surfaces. The plan must outlive it.
class TwinSolver {
 public:
  explicit TwinSolver(const AssemblyPlan& plan, bool with_lifts = false);

  /// From now on, if it is `with_lifts`: one for each joint, or none for ideal faces.
  void lift(std::span<const DeviationMode> lifts);
  [[nodiscard]] Assembled assemble(const Surfaces& surfaces);
  /// From now on, floating parts are pushed so: see `pushed_along`. With an empty one they do not float.
  void push(const Eigen::VectorXd& push);
  /// Of each requirement, over the play. `values` are those with no push.
  [[nodiscard]] std::vector<std::array<PlayExtreme, 2>> extremes(const Surfaces& surfaces,
                                                                 std::span<const double> values,
                                                                 bool rough = false);
  /// Puts the machined faces where they should be.
  void machine(Surfaces& surfaces);
  /// The faces on which `assemble` depends: one for each surface.
  [[nodiscard]] const std::vector<FaceId>& faces() const { return faces_; }

 private:
  [[nodiscard]] Geometry open_geometry(Tape& tape);
  [[nodiscard]] std::vector<Lift> open_lifts(Tape& tape) const;
  [[nodiscard]] Program compile_assembly(Effort effort, bool pushed = false);
  [[nodiscard]] Program compile_sizing(Effort effort);
  [[nodiscard]] const std::vector<double>& run(std::array<Machine, 2>& machines, const Surfaces& surfaces);
  void load(const Surfaces& surfaces);

  const AssemblyPlan& plan_;
  std::uint32_t lift_inputs_;  ///< They come first, then the push, and then the faces.
  std::uint32_t first_of_faces_;
  std::vector<FaceId> faces_;
  std::vector<double> inputs_;
  std::array<Machine, 2> assembly_;  ///< By effort. The last output of each is `needs_thorough`.
  std::array<Machine, 2> sizing_;
  std::optional<Machine> pushed_;
  bool is_pushed_ = false;
};

/// What a joint is in the skeleton: "plane", "line", "point" or "curve".
[[nodiscard]] std::string_view skeleton_kind(const Joint& joint, const JointUse& use);

}  // namespace twinfleet::inline assembly
