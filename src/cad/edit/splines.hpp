#pragma once

#include <Geom_BSplineSurface.hxx>
#include "cad/boundary.hpp"
#include "cad/solid.hpp"

namespace twinfleet::inline cad {

/// The box of a face in the parameters of its surface.
[[nodiscard]] Eigen::AlignedBox2d used_parameters(const StepFace& pieces);

/// Where the poles of one direction weigh most, from its knots in full.
[[nodiscard]] std::vector<double> sites_of(const TColStd_Array1OfReal& knots, int spline_degree);

/// The spline that is, or stands for, the surface under a face.
[[nodiscard]] Handle(Geom_BSplineSurface) spline_under(const BoundaryFace& face, const StepFace& pieces);

/// Throws Error if its knots, poles and weights do not fit each other.
[[nodiscard]] Handle(Geom_BSplineSurface) spline_of(const NurbsSurface& nurbs);

}  // namespace twinfleet::inline cad
