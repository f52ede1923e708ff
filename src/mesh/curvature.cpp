#include "mesh/curvature.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/units.hpp"

namespace twinfleet {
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

  float uu = 0;
  float uv = 0;
  float vv = 0;
  Vector3f right = Vector3f::Zero();
  for (const std::uint32_t j : graph[i]) {
    const Vector3f edge = points[j] - points[i];
    const float eu = edge.dot(u);
    const float ev = edge.dot(v);
    const float du = normals[j].dot(u);
    const float dv = normals[j].dot(v);
    uu += eu * eu;
    uv += eu * ev;
    vv += ev * ev;
    right += Vector3f(eu * du, ev * du + eu * dv, ev * dv);
  }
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
  const int passes = std::clamp(static_cast<int>(std::ceil(25 * roughness)), 1, 12);
  std::vector<Vector3f> smoothed(normals.size());
  for (int pass = 0; pass < passes; ++pass) {
    const double crease = std::clamp(3 * roughness / (1 + pass), 30 * degree, 90 * degree);
    const auto least_dot = static_cast<float>(std::cos(crease));
    for_each_index(normals.size(), point_block, [&](std::size_t i) {
      const Vector3f own = normals[i];
      Vector3f sum = own;
      for (const std::uint32_t j : graph[i]) {
        if (normals[j].dot(own) > least_dot) sum += normals[j];
      }
      smoothed[i] = sum * (1 / std::sqrt(sum.squaredNorm() + 1e-30F));
    });
    normals.swap(smoothed);
  }
}

std::vector<Curvature> principal_curvatures(const Graph& graph, std::span<const Vector3f> points,
                                            std::span<const Vector3f> normals) {
  std::vector<Curvature> curvatures(points.size());
  for_each_index(points.size(), point_block,
                 [&](std::size_t i) { curvatures[i] = curvature_at(i, graph, points, normals); });
  return curvatures;
}

}  // namespace twinfleet
