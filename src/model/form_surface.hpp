#pragma once

#include <vector>

#include "core/statistics.hpp"
#include "geometry/surface.hpp"

// How a face departs from its ideal element: see docs/form.md.
namespace twinfleet::inline model {

/// The evenly spaced knots of a cubic B-spline.
struct KnotAxis {
  double start = 0;
  double step = 1;
  int spans = 1;
  double period = 0;    ///< Of a coordinate that comes round again.
  bool closed = false;  ///< The spans fill that period.

  /// The four poles that count at a coordinate. Beyond an open end, the last pole stands for all.
  struct Support {
    std::array<int, 4> poles;
    std::array<double, 4> weights;
  };

  [[nodiscard]] int poles() const { return closed ? spans : spans + 3; }
  /// From `start`, in spans, by the turn that is nearest to the middle.
  [[nodiscard]] double spans_to(double coordinate) const;
  [[nodiscard]] Support support_at(double coordinate) const;
};

/// A bicubic B-spline of one value.
struct HeightField {
  std::array<KnotAxis, 2> axes{};
  std::vector<double> poles{};  ///< The second index runs fastest.

  [[nodiscard]] double at(const Vector2& place) const;
};

/// Heights out of the material, over two coordinates on an element:
///
/// | plane | mm along `along`, and across it |
/// | cylinder, cone | the angle from `along`, and mm along the axis |
/// | torus | that angle, and the one about the tube |
/// | sphere | the arc from the axis, in mm along `along` and across it |
/// | freeform | the parameters of the design's spline, from which the heights are taken |
struct FormSurface {
  Surface element{};
  Vector3 along = Vector3::UnitX();  ///< Unit, and square to the axis.
  HeightField heights{};

  /// These are not for a freeform face.
  [[nodiscard]] Vector2 place_of(const Vector3& point) const;
  [[nodiscard]] double height_at(const Vector3& point) const { return heights.at(place_of(point)); }
  /// The point of the surface over the foot of `near`.
  [[nodiscard]] Vector3 point_near(const Vector3& near) const;
};

[[nodiscard]] FormSurface moved(const Pose& pose, FormSurface form);
[[nodiscard]] FormSurface magnified(FormSurface form, double factor);

/// A form surface, and how well its points hold it. Lengths are in millimetres.
struct MeasuredForm {
  std::uint32_t face = 0;  ///< It holds for that face's whole group.
  FormSurface surface{};
  std::size_t points = 0;
  double freedoms = unknown;     ///< How many numbers the smoothing has left it.
  double noise = unknown;        ///< Of one point about it.
  double uncertainty = unknown;  ///< What that noise leaves in a height.
  double seen = unknown;         ///< The share of the face that has points. The rest is filled in smoothly.
  double lowest = unknown;       ///< These three are taken at the points.
  double highest = unknown;
  double rms = unknown;
};

/// A freeform face's spline about one place, to second order.
struct SheetSample {
  Vector2 uv;
  Vector3 point;
  Vector3 normal;                        ///< Out of the material.
  Eigen::Matrix<double, 3, 2> jacobian;  ///< By u and by v.
  Matrix3 bends;                         ///< By u twice, by both, and by v twice.
};

struct SampledSheet {
  std::vector<SheetSample> samples{};
  Vector2 periods = Vector2::Zero();  ///< Of the parameters in which it is closed.
};

}  // namespace twinfleet::inline model
