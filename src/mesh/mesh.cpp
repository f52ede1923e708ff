#include "mesh/mesh.hpp"

#include "core/parallel.hpp"
#include "core/statistics.hpp"

namespace twinfleet::inline mesh {
namespace {

template <class Point>
Box quantile_box(std::span<const Point> points, double share) {
  const std::vector<Point> sample = thin_out(points, 4096);
  Box box(Vector3::Zero().eval());
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (const Point& point : sample) {
      if (point.allFinite()) values.push_back(point[axis]);
    }
    if (values.empty()) break;
    box.min()[axis] = quantile(values, share);
    box.max()[axis] = quantile(values, 1 - share);
  }
  return box;
}

}  // namespace

Mesh cloud_from(std::span<const Vector3> points, double scale) {
  Mesh mesh;
  const Vector3 middle = quantile_box(points, 0.5).min();
  mesh.origin = scale * middle;
  mesh.points.resize(points.size());
  for_each_index(points.size(), point_block,
                 [&](std::size_t i) { mesh.points[i] = (scale * (points[i] - middle)).cast<float>(); });
  return mesh;
}

Box bulk_bounds(std::span<const Vector3f> points, double share) { return quantile_box(points, share); }

}  // namespace twinfleet::inline mesh
