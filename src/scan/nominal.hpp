#pragma once

#include "mesh/triangle_index.hpp"
#include "scan/nearest_field.hpp"

namespace twinfleet::inline scan {

/// Normals agree within 52 degrees, so that a point on a blurred square edge matches either side.
constexpr double least_agreement = 0.62;
constexpr double match_blur = 1.5;         ///< Voxels by which `match` blurs the borders of faces.
constexpr double backwards_cosine = -0.5;  ///< Under this, a point has found the far side of a wall.

/// How a point with a normal lies against the nominal.
struct Match {
  double distance;    ///< mm, unsigned.
  Vector3 direction;  ///< Unit: the way in which the distance grows.
  std::uint32_t face;
  bool agrees;  ///< Whether the normals do.
};

/// The true foot of a point on one face.
struct FaceFoot {
  std::uint32_t face;
  Foot foot;
  double beside;  ///< mm by which the point lies past the face's border.
  Vector3 away;   ///< Unit: from the face, or its border, to the point.

  [[nodiscard]] double distance() const { return std::hypot(foot.distance, beside); }
};

/// A part, indexed once for all of its scans. Thread-safe.
class Nominal {
 public:
  explicit Nominal(PartModel model);

  const PartModel part;
  const Vector3 centre;
  /// The farthest that a made surface can be from its nominal and still be taken for it.
  const double reach;

  [[nodiscard]] double voxel() const { return field_.voxel(); }

  /// Quick, and exact across a primitive face; but it blurs the borders of faces by a voxel, and can miss a
  /// detail that is smaller.
  [[nodiscard, gnu::always_inline]] Match match(const Vector3& point, const Vector3& normal) const {
    const Surfel& surfel = field_.nearest(point - centre, normal);
    const Vector3 arm = point - centre - surfel.point.cast<double>();
    Foot foot{0, surfel.normal.cast<double>()};
    foot.distance = arm.dot(foot.normal);
    const Vector3 sideways = arm - foot.distance * foot.normal;
    const double blur = match_blur * voxel();
    if (sideways.squaredNorm() > square(blur)) {
      const Vector3 away = arm - sideways * (blur / sideways.norm());
      const double distance = away.norm() + 1e-300;
      return {distance, away * (1 / distance), surfel.face, foot.normal.dot(normal) > least_agreement};
    }
    const Surface& surface = part.faces[surfel.face].surface;
    if (surface.type != SurfaceType::plane && surface.type != SurfaceType::freeform &&
        std::abs(foot.distance) < blur) {
      foot = foot_on(surface, point);
    }
    return {std::abs(foot.distance), std::copysign(1.0, foot.distance) * foot.normal, surfel.face,
            foot.normal.dot(normal) > least_agreement};
  }

  /// A quick test that holds for most points of a large face: one lies over it, or within a voxel of that.
  [[nodiscard]] bool is_surely_over(std::uint32_t face, const Vector3& point, const Vector3& normal) const {
    const Surfel& surfel = field_.nearest(point - centre, normal);
    const Vector3 arm = point - centre - surfel.point.cast<double>();
    return surfel.face == face && arm.cross(surfel.normal.cast<double>()).squaredNorm() < square(voxel());
  }

  /// The nearest face within `radius`; then the nearest whose normal agrees; then one given face.
  [[nodiscard]] std::optional<FaceFoot> nearest(const Vector3& point, double radius) const;
  [[nodiscard]] std::optional<FaceFoot> nearest_agreeing(const Vector3& point, const Vector3& normal,
                                                         double radius,
                                                         double least_dot = least_agreement) const;
  [[nodiscard]] std::optional<FaceFoot> nearest_on(std::uint32_t face, const Vector3& point,
                                                   double radius) const;

  /// The same as `nearest_agreeing`, within the reach. The sides of a cloud are a
  /// guess, so one that lies within `noise` of it is on it either way round.
  [[nodiscard]] std::optional<FaceFoot> nearest_facing(const Vector3& point, const Vector3& normal,
                                                       double least_dot, double noise) const;
  /// Whether a point lies over a face, with no face of another surface within `margin` of its foot.
  [[nodiscard]] bool is_well_inside(std::uint32_t face, const Vector3& point, double margin) const;

  [[nodiscard]] const TriangleIndex& triangles() const { return triangles_; }

  /// mm from a face's nominal surface, positive outside the material.
  [[nodiscard]] double deviation(std::uint32_t face, const Vector3& point) const;

 private:
  [[nodiscard]] std::optional<FaceFoot> foot_at(const Vector3& point,
                                                const std::optional<ClosestPoint>& closest) const;

  NearestField field_;
  TriangleIndex triangles_;
};

}  // namespace twinfleet::inline scan
