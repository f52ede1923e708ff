#pragma once

#include <vector>

#include "geometry/surface.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline metrology {

/// A limited area of a face, in the CAD frame.
struct Area {
  enum class Shape : std::uint8_t {
    disc,     ///< About one point. With no diameter, it is that point.
    polygon,  ///< On a cylinder or a cone, the range of angle and length that its corners span.
    line,
    between,  ///< The planes through two points, square to the line that joins them.
  };
  Shape shape;
  std::vector<Vector3> points;
  double diameter = 0;

  bool operator==(const Area&) const = default;

  /// Of a polygon, its centroid.
  [[nodiscard]] Vector3 middle() const;
  /// From one side of it to the other, mm.
  [[nodiscard]] double size() const;
};

/// An area on one designed surface.
class AreaOnSurface {
 public:
  AreaOnSurface(Area area, const Surface& surface);

  [[nodiscard]] const Area& area() const { return area_; }
  /// A line holds nothing but its own points.
  [[nodiscard]] bool contains(const Vector3& point) const;
  /// The least and the greatest `direction . p` over it; infinite where it is not bounded.
  [[nodiscard]] std::array<double, 2> range_along(const Vector3& direction) const;

 private:
  [[nodiscard]] double angle_of(const Vector3& point) const;

  Area area_;
  Surface surface_;
  bool wraps_;              ///< It is a polygon on a cylinder or a cone.
  Matrix3 frame_;           ///< About that axis, or about a flat polygon's normal.
  double first_angle_ = 0;  ///< Of one that wraps.
  double angles_ = HUGE_VAL;
};

/// Points along these corners, with them, at most `step` apart.
[[nodiscard]] std::vector<Vector3> along_line(std::span<const Vector3> corners, double step, bool closed);

}  // namespace twinfleet::inline metrology
