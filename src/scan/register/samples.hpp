#pragma once

#include <optional>

#include "core/random.hpp"
#include "geometry/linear.hpp"
#include "mesh/prepare.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline scan {

struct OrientedPoint {
  Vector3 point;
  Vector3 normal;
};

/// On the curved surface over a triangle, evenly by area.
[[nodiscard]] OrientedPoint random_point_on(const Tessellation& mesh, std::size_t triangle, Random& random);

/// What registration sees of a surface. Both lists are shuffled, so any prefix is a fair sample.
struct SurfaceSample {
  std::vector<OrientedPoint> even;     ///< Even by area.
  std::vector<OrientedPoint> details;  ///< Rich in rare directions: holes, rims, keyways.
  PrincipalAxes principal{};
  double area = 0;
  double noise = 0;

  /// The diagonal of its box along its own principal axes.
  [[nodiscard]] double extent() const;
};

/// A plane, and how far from it its points lie.
struct TablePlane {
  Surface plane;  ///< Its normal points to the rest of the scan.
  double tolerance;
};

[[nodiscard]] SurfaceSample sample_scan(const PreparedScan& scan,
                                        const std::optional<TablePlane>& left_out = {});
[[nodiscard]] SurfaceSample sample_part(const PartModel& part);

/// The sample as it would be if the scan had been saved otherwise.
[[nodiscard]] SurfaceSample inside_out(SurfaceSample sample);
[[nodiscard]] SurfaceSample mirrored(SurfaceSample sample);
[[nodiscard]] SurfaceSample scaled(SurfaceSample sample, double factor);

/// The root mean square distance between where two poses put the sample.
[[nodiscard]] double separation(const SurfaceSample& sample, const Pose& a, const Pose& b);

template <class T>
[[nodiscard]] std::span<const T> first_of(const std::vector<T>& items, std::size_t count) {
  return std::span(items).first(std::min(count, items.size()));
}

}  // namespace twinfleet::inline scan
