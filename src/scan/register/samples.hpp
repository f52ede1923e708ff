#pragma once

#include <functional>
#include <optional>

#include "core/random.hpp"
#include "geometry/linear.hpp"
#include "mesh/prepare.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline scan {

constexpr double parallel_cosine = 0.97;  ///< Noisy normals of one plane agree within 14 degrees.

struct OrientedPoint {
  Vector3 point;
  Vector3 normal;
};

/// On the curved surface over these triangles, evenly by area. `count_on(twice_area)` is how many one is due.
[[nodiscard]] std::vector<OrientedPoint> random_points_on(const Tessellation& mesh,
                                                          std::span<const std::uint32_t> triangles,
                                                          const std::function<double(double)>& count_on,
                                                          Random random);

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

/// A large plane with the rest of the scan on one side: the table, or else a face of the part itself.
struct SupportPlane {
  TablePlane table;
  double area;
  double extent;    ///< Its length along its longest direction.
  bool faces_away;  ///< Its normals point away from the rest, as a table's never do.
};

/// The largest such plane, if there is one.
[[nodiscard]] std::optional<SupportPlane> find_support_plane(const SurfaceSample& sample);

}  // namespace twinfleet::inline scan
