#pragma once

#include <GeomAdaptor_Surface.hxx>
#include <Geom_BSplineSurface.hxx>

#include "cad/boundary.hpp"
#include "cad/solid.hpp"

namespace twinfleet::inline cad {

/// A freeform surface as a clamped B-spline, with nearest points.
class Sheet {
 public:
  explicit Sheet(const Handle(Geom_BSplineSurface) & spline);

  [[nodiscard]] const Handle(Geom_BSplineSurface) & spline() const { return spline_; }
  [[nodiscard]] Vector3 at(const Vector2& uv) const;
  /// Its own normal, whichever side the material is on. At a pole it is taken a little way inside.
  [[nodiscard]] Vector3 normal_at(const Vector2& uv) const;
  /// The parameters of the nearest point.
  [[nodiscard]] Vector2 locate(const Vector3& point) const;
  /// The same, downhill from `uv`.
  [[nodiscard]] Vector2 locate(const Vector3& point, Vector2 uv) const;
  /// The tangent plane at the nearest point, which also stands for the surface beyond its border.
  [[nodiscard]] Surface plane_near(const Vector3& point, Vector2& uv) const;
  /// If it is closed, and `uv` is within `reach` mm of where it closes: the plane that touches that seam
  /// there, and stands on the surface.
  [[nodiscard]] std::optional<Surface> seam_near(const Vector2& uv, double reach) const;
  [[nodiscard]] const Eigen::AlignedBox2d& domain() const { return domain_; }
  [[nodiscard]] bool closed(int direction) const { return closed_.at(direction); }

 private:
  [[nodiscard]] Vector2 into_domain(Vector2 uv) const;

  Handle(Geom_BSplineSurface) spline_;
  GeomAdaptor_Surface surface_;
  Eigen::AlignedBox2d domain_;
  std::array<bool, 2> closed_;
  mutable std::vector<std::pair<Vector3, Vector2>> seeds_;
};

/// The box of a face in the parameters of its surface.
[[nodiscard]] Eigen::AlignedBox2d used_parameters(const StepFace& pieces);

/// Where the poles of one direction weigh most, from its knots in full.
[[nodiscard]] std::vector<double> sites_of(const TColStd_Array1OfReal& knots, int spline_degree);

/// The spline that is, or stands for, the surface under a face.
[[nodiscard]] Handle(Geom_BSplineSurface) spline_under(const BoundaryFace& face, const StepFace& pieces);

/// Throws Error if its knots, poles and weights do not fit each other.
[[nodiscard]] Handle(Geom_BSplineSurface) spline_of(const NurbsSurface& nurbs);

}  // namespace twinfleet::inline cad
