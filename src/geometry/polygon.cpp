#include "geometry/polygon.hpp"

#include <algorithm>
#include <numeric>

namespace twinfleet::inline geometry {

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

std::vector<std::array<std::uint32_t, 3>> triangulate(std::span<const Vector3> outline) {
  constexpr std::size_t most_clipped = 2000;
  Vector3 normal = Vector3::Zero();
  for (std::size_t k = 2; k < outline.size(); ++k)
    normal += (outline[k - 1] - outline[0]).cross(outline[k] - outline[0]);
  const auto turn = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    return (outline[b] - outline[a]).cross(outline[c] - outline[a]).dot(normal);
  };
  std::vector<std::uint32_t> left(outline.size());
  std::iota(left.begin(), left.end(), 0U);
  std::vector<std::array<std::uint32_t, 3>> triangles;
  for (std::size_t at = 0, tries = 0;
       left.size() > 3 && left.size() <= most_clipped && tries < left.size();) {
    const std::uint32_t a = left[at % left.size()];
    const std::uint32_t b = left[(at + 1) % left.size()];
    const std::uint32_t c = left[(at + 2) % left.size()];
    const auto inside = [&](std::uint32_t p) {
      return turn(c, a, p) >= 0 && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && outline[p] != outline[a] &&
             outline[p] != outline[b] && outline[p] != outline[c];
    };
    at = (at + 1) % left.size();
    ++tries;
    if (!(turn(a, b, c) > 0) || std::ranges::any_of(left, inside)) continue;
    triangles.push_back({a, b, c});
    left.erase(left.begin() + static_cast<std::ptrdiff_t>(at));
    tries = 0;
  }
  for (std::size_t k = 2; k < left.size(); ++k) triangles.push_back({left[0], left[k - 1], left[k]});
  return triangles;
}

}  // namespace twinfleet::inline geometry
