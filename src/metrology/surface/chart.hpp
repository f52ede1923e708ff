#pragma once

#include <span>

#include "geometry/surface.hpp"
#include "metrology/scan_rules.hpp"

namespace twinfleet::inline metrology {

/// The standard deviation of a Gaussian filter, in cutoffs.
constexpr double filter_sigma = 0.18739;

/// The first terms of a series over a face: a constant, what its element can take up, and its simplest bends.
using FormModes = VectorN<9>;

/// Coordinates over a face in which the filter's cutoff is 1 in every direction. A plane has two, a cylinder
/// or a cone its angle and its length, and any other face all three of space.
class Chart {
 public:
  Chart() = default;
  /// `along` gives a plane's first direction, or the angle 0. `points` outline the face.
  Chart(const Surface& surface, const Vector3& along, const Filter& filter, std::span<const Vector3> points);

  [[nodiscard]] Vector3 operator()(const Vector3& point) const {
    Vector3 arm = axes_ * (point - origin_);
    if (period_ > 0) arm = {std::atan2(arm.y(), arm.x()), arm.z(), 0};
    return arm.cwiseProduct(scale_);
  }

  /// Of the first coordinate; 0 if it has none.
  [[nodiscard]] int period() const { return period_; }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  /// 1 for each coordinate that it has, and else 0.
  [[nodiscard]] Vector3 used_axes() const { return scale_.cwiseSign(); }
  /// The cutoff along each coordinate, mm.
  [[nodiscard]] const Vector3& cutoffs() const { return cutoffs_; }
  /// Each is at most 1 over the face.
  [[nodiscard]] FormModes modes(const Vector3& place) const;

 private:
  SurfaceType type_ = SurfaceType::freeform;
  Vector3 origin_ = Vector3::Zero();
  Matrix3 axes_ = Matrix3::Identity();
  Vector3 scale_ = Vector3::Ones();
  Vector3 cutoffs_ = Vector3::Ones();
  int period_ = 0;
  Box bounds_;
};

}  // namespace twinfleet::inline metrology
