#include "structure/triangle_pair.hpp"

#include <algorithm>

namespace twinfleet::inline structure {
namespace {

[[gnu::always_inline]] inline Vector3 closest_on_segment(const Vector3& point, const Vector3& from,
                                                         const Vector3& to) {
  const Vector3 along = to - from;
  const double squared = along.squaredNorm();
  return squared > 0 ? Vector3(from + std::clamp(along.dot(point - from) / squared, 0.0, 1.0) * along) : from;
}

/// Zero where rounding alone would decide its direction.
[[gnu::always_inline]] inline Vector3 sure_normal(const Corners& t) {
  constexpr double least_squared_sine = 1e-24;  // Of the angle at the first corner.
  const Vector3 normal = normal_of(t);
  const bool sure =
      normal.squaredNorm() > least_squared_sine * (t[1] - t[0]).squaredNorm() * (t[2] - t[0]).squaredNorm();
  return sure ? normal : Vector3::Zero();
}

bool is_beside(const Vector3& point, const Corners& t, const Vector3& normal, std::size_t side) {
  return (t[(side + 1) % 3] - t[side]).cross(point - t[side]).dot(normal) < 0;
}

/// Infinite if the two lines are nearest beyond an end of the first. An end then decides.
double squared_across(const Vector3& a, const Vector3& a_to, const Vector3& b, const Vector3& b_to) {
  const Vector3 normal = (a_to - a).cross(b_to - b);
  const double share = (b - a).cross(b_to - b).dot(normal);
  if (!(share > 0 && share < normal.squaredNorm())) return HUGE_VAL;
  const Vector3 point = a + share / normal.squaredNorm() * (a_to - a);
  return (closest_on_segment(point, b, b_to) - point).squaredNorm();
}

}  // namespace

Vector3 closest_on_triangle(const Vector3& point, const Corners& t) {
  const Vector3 normal = sure_normal(t);
  const double squared = normal.squaredNorm();
  Vector3 best = point;
  double least = HUGE_VAL;
  for (std::size_t k = 0; k < 3; ++k) {
    if (squared > 0 && !is_beside(point, t, normal, k)) continue;
    const Vector3 foot = closest_on_segment(point, t[k], t[(k + 1) % 3]);
    if (const double distance = (foot - point).squaredNorm(); distance < least) {
      least = distance;
      best = foot;
    }
  }
  return least < HUGE_VAL ? best : Vector3(point - normal * (normal.dot(point - t[0]) / squared));
}

bool edge_pierces(const Corners& a, const Corners& b, Vector3& point) {
  const Vector3 normal = sure_normal(b);
  for (std::size_t k = 0; k < 3; ++k) {
    const Vector3& to = a[(k + 1) % 3];
    const double first = normal.dot(a[k] - b[0]);
    const double second = normal.dot(to - b[0]);
    if (!(first * second < 0)) continue;
    point = a[k] + first / (first - second) * (to - a[k]);
    if (!is_beside(point, b, normal, 0) && !is_beside(point, b, normal, 1) && !is_beside(point, b, normal, 2))
      return true;
  }
  return false;
}

double distance_of_triangles(const Corners& a, const Corners& b) {
  if (Vector3 point; edge_pierces(a, b, point) || edge_pierces(b, a, point)) return 0;
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < 3; ++i) {
    least = std::min({least, (closest_on_triangle(a[i], b) - a[i]).squaredNorm(),
                      (closest_on_triangle(b[i], a) - b[i]).squaredNorm()});
    for (std::size_t j = 0; j < 3; ++j)
      least = std::min(least, squared_across(a[i], a[(i + 1) % 3], b[j], b[(j + 1) % 3]));
  }
  return std::sqrt(least);
}

}  // namespace twinfleet::inline structure
