#pragma once

#include "mesh/point_index.hpp"
#include "metrology/form/smooth_heights.hpp"

namespace twinfleet::inline metrology {

/// Finds where points lie over a freeform face's spline, with no CAD kernel.
class SheetChart {
 public:
  explicit SheetChart(SampledSheet sheet);

  /// The parameters of each point's foot, and its height out of the material.
  [[nodiscard]] std::vector<HeightSample> locate(std::span<const Vector3> points) const;
  [[nodiscard]] const Vector2& periods() const { return sheet_.periods; }
  /// The mean length of a unit of each parameter, mm.
  [[nodiscard]] const Vector2& scales() const { return scales_; }

 private:
  SampledSheet sheet_;
  std::vector<Vector3f> arms_;  ///< From the first sample.
  PointIndex index_;
  Vector2 scales_ = Vector2::Zero();
};

}  // namespace twinfleet::inline metrology
