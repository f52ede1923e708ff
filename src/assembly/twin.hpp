#pragma once

#include <map>

#include "assembly/twin_solver.hpp"

// What is worked out for one serial, beyond its poses and values.
namespace twinfleet {

/// Standard uncertainties of a face's surface, each taken as independent.
struct FaceDoubt {
  double place = 0;  ///< mm, of an offset or a position.
  double tilt = 0;   ///< rad.
  double size = 0;   ///< mm, of a radius.
};

/// The modes of one unit, mm or rad, of each of those.
[[nodiscard]] std::vector<Mode> place_modes(const Surface& surface);
[[nodiscard]] std::vector<Mode> tilt_modes(const Surface& surface);

/// From the middle of a face to its farthest corner.
[[nodiscard]] double reach_of(const Extent& extent);

/// The faces that joints, KCs, fills and thicknesses use themselves, each with the name of one user.
[[nodiscard]] std::map<FaceId, std::string> needed_faces(const Plan& plan);

/// For each requirement, its standard uncertainty, from the measured faces' doubts and the product's sigmas.
/// Each face is moved both ways, so a contact that would change, or a zone that is zero, counts as it should.
[[nodiscard]] std::vector<double> uncertainties_of(const Plan& plan, TwinSolver& solver, Surfaces surfaces,
                                                   const std::map<FaceId, FaceDoubt>& doubts,
                                                   bool is_machined);

/// The modes of a machined face that its sizing uses, each of 1 mm at the face's edge.
[[nodiscard]] std::vector<Mode> machining_modes(const Plan& plan, const MachinedFace& face);

struct SkeletonFeature {
  std::string name;
  std::string_view role;  ///< global reference, local reference or specified element.
  std::string_view kind;  ///< plane, line, point or curve.
  Vector3 point;
  Vector3 direction;  ///< Zero for a point.
  double radius;      ///< Of a curve that is a circle; otherwise `unknown`.
};

/// In the product's frame. Every serial has the same features.
[[nodiscard]] std::vector<SkeletonFeature> skeleton_of(const Plan& plan, const Surfaces& surfaces,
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

[[nodiscard]] std::vector<MachinedPoint> machined_points(const Plan& plan, const Surfaces& blank,
                                                         const Surfaces& machined);

}  // namespace twinfleet
