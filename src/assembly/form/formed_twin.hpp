#pragma once

#include <map>

#include "assembly/form/high_points.hpp"
#include "model/form_surface.hpp"

namespace twinfleet::inline assembly {

/// Of the faces that stand for their surfaces, in the product's frame.
using Forms = std::map<FaceId, MeasuredForm>;

/// A cylinder's form counts only if it goes all round.
[[nodiscard]] Eigen::VectorXd heights_on(const FormSurface& form, std::span<const Vector3> points);

/// The joint on which a fill sits, if the part is free to be cut to the faces on both sides of it.
[[nodiscard]] std::optional<std::size_t> seat_to_follow(const AssemblyPlan& plan, const Fill& fill);

/// Whether a face's form has a say in a joint, once the interface parts are machined.
[[nodiscard]] bool keeps_form(const AssemblyPlan& plan, std::size_t joint, std::size_t side);

/// A place on a contoured shim, before the component is placed.
struct ThicknessPoint {
  Vector3 point;       ///< On the face that meets the far side of the gap.
  double thickness;    ///< Along that face's normal.
  double far_height;   ///< Of that face, out of the material from its plane.
  double seat_height;  ///< The same for the face on which it sits.
};

struct Contour {
  std::uint32_t component;
  std::vector<MeasuredForm> forms{};  ///< Of its two faces.
  std::vector<ThicknessPoint> map{};
};

/// One serial's forms, and what they do to it. All that it is given must outlive it.
class FormedTwin {
 public:
  FormedTwin(const AssemblyPlan& plan, TwinSolver& solver, HighPoints& high_points, const Forms& forms)
      : plan_(plan), solver_(solver), high_points_(high_points), forms_(forms) {}

  /// Its fills have their true values. The solver is left with its lifts.
  [[nodiscard]] Rested assemble(const Surfaces& surfaces, bool machined);
  /// Puts the machined faces where they should be.
  void machine(Surfaces& surfaces);

  [[nodiscard]] std::vector<Contour> contours(const Surfaces& machined, std::span<const Pose> poses) const;
  /// For each requirement, the standard uncertainty from the forms' noise, and from joints that can rock.
  [[nodiscard]] std::vector<double> uncertainties(const Surfaces& surfaces, const Rested& rested);
  /// The faces with a say, of which too little was seen to know their high points.
  [[nodiscard]] std::vector<FaceId> half_seen() const;

 private:
  [[nodiscard]] const FormSurface* form_of(FaceId id) const;
  /// By form, to the widest that a fill leaves.
  [[nodiscard]] double added_to_gap(const Fill& fill, const Surfaces& surfaces, std::span<const Pose> poses,
                                    bool machined) const;

  const AssemblyPlan& plan_;
  TwinSolver& solver_;
  HighPoints& high_points_;
  const Forms& forms_;
};

}  // namespace twinfleet::inline assembly
