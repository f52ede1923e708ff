#pragma once

#include <optional>

#include "cad/pmi/step_entities.hpp"
#include "geometry/pose.hpp"

namespace twinfleet::inline cad {

using Polyline = std::vector<Vector3>;

/// An origin, and two unit vectors that are square to each other.
struct StepPlacement {
  Vector3 origin;
  Vector3 z;
  Vector3 x;

  [[nodiscard]] Vector3 y() const { return z.cross(x); }
};

/// A whole circle about the z axis, whose last point is its first.
[[nodiscard]] Polyline circle_about(const StepPlacement& placement, double radius);

/// The points and curves of one representation, in millimetres in the part's frame.
class StepCurves {
 public:
  /// The file must outlive this.
  StepCurves(const StepEntities& file, std::int64_t representation, Pose part_from_body);

  /// Of a point or a vertex.
  [[nodiscard]] std::optional<Vector3> point(std::int64_t id) const;
  /// Of a placement, or of a plane or a conic that has one.
  [[nodiscard]] std::optional<StepPlacement> placement(std::int64_t id) const;
  /// Along an edge or a bounded curve. It is empty for a kind that is not known.
  [[nodiscard]] Polyline curve(std::int64_t id, int depth = 0) const;
  /// Round one bound of a face. It is empty if any edge is.
  [[nodiscard]] Polyline loop(std::int64_t bound) const;
  [[nodiscard]] double length(double in_file) const { return length_unit_ * in_file; }

 private:
  [[nodiscard]] Vector3 numbers_of(std::int64_t id) const;
  /// The piece of a curve from one point to another, with or against its sense.
  [[nodiscard]] Polyline piece(std::int64_t id, const Vector3& from, const Vector3& to, bool forwards,
                               int depth) const;
  [[nodiscard]] std::optional<Vector3> trim_point(std::int64_t curve, const StepValue& trim) const;
  [[nodiscard]] Polyline spline(const StepValue& instance) const;

  const StepEntities& file_;
  Pose part_from_body_;
  double length_unit_ = unknown;
  double angle_unit_ = 1;  ///< In radians.
};

}  // namespace twinfleet::inline cad
