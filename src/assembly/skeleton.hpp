#pragma once

#include "assembly/twin_solver.hpp"

// The features of one serial that its CAD model and its machining are driven by.
namespace twinfleet::inline assembly {

struct SkeletonFeature {
  std::string name;
  std::string_view role;  ///< global reference, local reference or specified element.
  std::string_view kind;  ///< plane, line, point or curve.
  Vector3 point;
  Vector3 direction;  ///< Zero for a point.
  double radius;      ///< Of a curve that is a circle; otherwise `unknown`.
};

/// In the product's frame. Every serial has the same features.
[[nodiscard]] std::vector<SkeletonFeature> skeleton_of(const AssemblyPlan& plan, const Surfaces& surfaces,
                                                       const Assembled& assembled);

/// A place on a machined face.
struct MachinedPoint {
  FaceId face;
  std::string name;
  Vector3 point;     ///< Before the component is placed.
  double thickness;  ///< Of a plane that has one.
  double removed;    ///< From the blank; negative where material is added. For an axis, how far it has moved.
  double diameter;
};

[[nodiscard]] std::vector<MachinedPoint> machined_points(const AssemblyPlan& plan, const Surfaces& blank,
                                                         const Surfaces& machined);

}  // namespace twinfleet::inline assembly
