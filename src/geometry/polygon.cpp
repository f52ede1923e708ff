#include "geometry/polygon.hpp"

#include <algorithm>
#include <numeric>

namespace twinfleet {

double distance_to_segment(const Vector2& point, const Vector2& from, const Vector2& to) {
  const Vector2 along = to - from;
  const double share = (point - from).dot(along) / std::max(along.squaredNorm(), 1e-300);
  return (from + std::clamp(share, 0.0, 1.0) * along - point).norm();
}

std::vector<std::uint32_t> convex_hull(std::span<const Vector2> points, double flat) {
  std::vector<std::uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](std::uint32_t i) { return std::pair(points[i].x(), points[i].y()); });
  std::vector<std::uint32_t> hull;
  for (int half = 0; half < 2 && !order.empty(); ++half) {
    const std::size_t first = hull.size();
    for (const std::uint32_t i : order) {
      while (hull.size() >= first + 2 && cross_of(points[hull.back()] - points[hull[hull.size() - 2]],
                                                  points[i] - points[hull.back()]) <= 0)
        hull.pop_back();
      hull.push_back(i);
    }
    hull.pop_back();
    std::ranges::reverse(order);
  }
  // Afterwards, since rounding shuffles the points along a side that is upright.
  for (std::size_t k = hull.size(); k-- > 0 && hull.size() > 2;) {
    const Vector2& before = points[hull[(k + hull.size() - 1) % hull.size()]];
    if (distance_to_segment(points[hull[k]], before, points[hull[(k + 1) % hull.size()]]) <= flat)
      hull.erase(hull.begin() + static_cast<std::ptrdiff_t>(k));
  }
  return hull;
}

}  // namespace twinfleet
