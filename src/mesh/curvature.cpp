#include "mesh/curvature.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/lanes.hpp"

namespace twinfleet::inline mesh {
namespace {

Curvature curvature_at(std::size_t i, const Graph& graph, std::span<const Vector3f> points,
                       std::span<const Vector3f> normals) {
  // A tangent frame without a branch or a root (Duff and others, 2017).
  const Vector3f& n = normals[i];
  const float sign = std::copysign(1.0F, n.z());
  const float k = -1 / (sign + n.z());
  const float xy = n.x() * n.y() * k;
  const Vector3f u(1 + sign * n.x() * n.x() * k, sign * xy, -sign * n.x());
  const Vector3f v(xy, sign + n.y() * n.y() * k, -n.y());

  // Four lanes at once: an edge and the normal at its end, each along u and v.
  const std::array<Lanes, 3> basis{Lanes{u.x(), v.x(), u.x(), v.x()}, Lanes{u.y(), v.y(), u.y(), v.y()},
                                   Lanes{u.z(), v.z(), u.z(), v.z()}};
  const auto crossed = [](Lanes lanes) { return Lanes{lanes[0], lanes[1], lanes[1], lanes[0]}; };
  const Vector3f& own = points[i];
  Lanes spread{};
  Lanes bend{};
  for (const std::uint32_t j : graph[i]) {
    const Lanes edge = basis[0] * (points[j].x() - own.x()) + basis[1] * (points[j].y() - own.y()) +
                       basis[2] * (points[j].z() - own.z());
    spread += edge * crossed(edge);
    bend += edge * crossed(basis[0] * normals[j].x() + basis[1] * normals[j].y() + basis[2] * normals[j].z());
  }
  const float uu = spread[0];
  const float vv = spread[1];
  const float uv = spread[2];
  const Vector3f right(bend[0], bend[2] + bend[3], bend[1]);
  // The normal equations of the symmetric operator [a b; b c] are tridiagonal.
  const float determinant = uu * vv - uv * uv;
  if (!(determinant > 1e-4F * uu * vv)) return {};
  const float b = (right.y() * uu * vv - uv * (right.x() * vv + right.z() * uu)) / ((uu + vv) * determinant);
  const float a = (right.x() - uv * b) / uu;
  const float c = (right.z() - uv * b) / vv;
  const float mean = (a + c) / 2;
  const float half_gap = std::sqrt((a - c) * (a - c) / 4 + b * b);
  return std::isfinite(half_gap) ? Curvature{mean + half_gap, mean - half_gap} : Curvature{};
}

}  // namespace

void smooth_normals(const Graph& graph, double roughness, std::vector<Vector3f>& normals) {
  // A raw normal errs by about 0.6 roughness radians; this many passes leave about one degree.
  const int passes = static_cast<int>(std::clamp(std::ceil(32 * roughness), 1.0, 12.0));
  std::vector<Lanes> current(normals.size());
  std::vector<Lanes> smoothed(normals.size());
  for_each_index(normals.size(), point_block, [&](std::size_t i) { current[i] = to_lanes(normals[i]); });
  const auto dot_in_every_lane = [](Lanes a, Lanes b) {
    Lanes sum = a * b;
    sum += Lanes{sum[1], sum[0], sum[3], sum[2]};
    return sum + Lanes{sum[2], sum[3], sum[0], sum[1]};
  };
  for (int pass = 0; pass < passes; ++pass) {
    const double crease = std::clamp(3 * roughness / (1 + pass), 30 * degree, 90 * degree);
    const auto least_dot = static_cast<float>(std::cos(crease));
    for_each_index(normals.size(), point_block, [&, least_dot](std::size_t i) {
      const Lanes own = current[i];
      Lanes sum = own;
      for (const std::uint32_t j : graph[i]) {
        sum += dot_in_every_lane(current[j], own) > least_dot ? current[j] : Lanes{};
      }
      smoothed[i] = sum / std::sqrt(dot_in_every_lane(sum, sum)[0] + 1e-30F);
    });
    current.swap(smoothed);
  }
  for_each_index(normals.size(), point_block, [&](std::size_t i) { normals[i] = first_three(current[i]); });
}

std::vector<Curvature> principal_curvatures(const Graph& graph, std::span<const Vector3f> points,
                                            std::span<const Vector3f> normals) {
  std::vector<Curvature> curvatures(points.size());
  for_each_index(points.size(), point_block,
                 [&](std::size_t i) { curvatures[i] = curvature_at(i, graph, points, normals); });
  return curvatures;
}

}  // namespace twinfleet::inline mesh
