#include "metrology/parameters.hpp"

#include "geometry/linear.hpp"

namespace twinfleet::inline metrology {

std::vector<ParameterDeviation> compare_with_nominal(const Surface& nominal, const MeasuredFace& face) {
  if (!face.estimate) return {};
  if (nominal.type == SurfaceType::freeform) {
    return {{"offset", false, 0, face.deviation.mean, face.deviation.uncertainty}};
  }

  // Compared where the nominal's axis point is: a face's centroid may lie far off the axis, and the least
  // tilt would then slide a cone's radius along it.
  const Surface surface = anchored_near(face.estimate->surface, nominal.point);
  const SurfaceCovariance covariance =
      covariance_near(face.estimate->surface, face.estimate->covariance, nominal.point);
  const auto worst_sigma = [&](int first, int count) {
    return std::sqrt(eigensystem(covariance.block(first, first, count, count)).values.maxCoeff());
  };
  std::vector<ParameterDeviation> rows;
  if (nominal.type == SurfaceType::plane) {
    const double along_nominal =
        (surface.point - nominal.point).dot(surface.axis) / surface.axis.dot(nominal.axis);
    rows.push_back({"offset", false, 0, along_nominal, worst_sigma(parameter::shift_axis, 1)});
  } else {
    const double position = (surface.point - nominal.point).norm();
    rows.push_back({"position", false, 0, position, worst_sigma(parameter::shift_u, 3)});
  }
  const SurfaceStep has = parameters_of(nominal.type);
  if (has[parameter::tilt_u] != 0) {
    rows.push_back(
        {"tilt", true, 0, angle_between(nominal.axis, surface.axis), worst_sigma(parameter::tilt_u, 2)});
  }
  if (has[parameter::radius] != 0) {
    rows.push_back({"radius", false, nominal.radius, surface.radius, worst_sigma(parameter::radius, 1)});
  }
  if (has[parameter::radius2] != 0) {
    rows.push_back({"radius2", false, nominal.radius2, surface.radius2, worst_sigma(parameter::radius2, 1)});
  }
  if (has[parameter::angle] != 0) {
    rows.push_back({"angle", true, nominal.angle, surface.angle, worst_sigma(parameter::angle, 1)});
  }
  return rows;
}

}  // namespace twinfleet::inline metrology
