#include "exact/facet_under.hpp"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/convex_hull_3.h>

#include <algorithm>

namespace twinfleet::inline exact {
namespace {

using HullKernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using HullPoint = HullKernel::Point_3;

std::optional<std::array<Vector3, 3>> lowest_facet_at(const std::vector<HullPoint>& points,
                                                      const Vector2& place) {
  std::vector<HullPoint> corners;
  std::vector<std::array<std::size_t, 3>> triangles;
  CGAL::convex_hull_3(points.begin(), points.end(), corners, triangles);
  const auto flat = [&](std::size_t k) { return HullKernel::Point_2(corners[k].x(), corners[k].y()); };
  const HullKernel::Point_2 wanted(place.x(), place.y());
  for (const auto& [a, b, c] : triangles) {
    // Seen from above, a facet on the underside runs clockwise.
    if (!CGAL::right_turn(flat(a), flat(b), flat(c)) || CGAL::left_turn(flat(a), flat(b), wanted) ||
        CGAL::left_turn(flat(b), flat(c), wanted) || CGAL::left_turn(flat(c), flat(a), wanted))
      continue;
    const auto corner = [&](std::size_t k) {
      return Vector3(corners[k].x(), corners[k].y(), corners[k].z());
    };
    return std::array{corner(a), corner(b), corner(c)};
  }
  return std::nullopt;
}

}  // namespace

Vector3 heights_of(const std::array<Vector3, 3>& triangle) {
  const Vector3 normal = (triangle[1] - triangle[0]).cross(triangle[2] - triangle[0]);
  return Vector3(normal.dot(triangle[0]), -normal.x(), -normal.y()) / normal.z();
}

std::optional<std::array<Vector3, 3>> facet_under(std::span<const Vector3> points,
                                                  std::span<const std::uint32_t> outline,
                                                  const Vector2& place) {
  if (outline.size() < 3) return std::nullopt;
  std::vector<HullPoint> chosen;
  double top = -HUGE_VAL;
  for (const std::uint32_t k : outline)
    top = std::max(top, chosen.emplace_back(points[k].x(), points[k].y(), points[k].z()).z());
  // A point above them all gives the hull a volume, even where they are flat.
  chosen.emplace_back(points[outline[0]].x(), points[outline[0]].y(), top + 1);
  for (;;) {
    std::optional<std::array<Vector3, 3>> facet = lowest_facet_at(chosen, place);
    if (!facet) return facet;
    const Vector3 plane = heights_of(*facet);
    const auto room = [&](const Vector3& p) { return p.z() - plane.dot(Vector3(1, p.x(), p.y())); };
    const Vector3 deepest = std::ranges::min(points, {}, room);
    const HullPoint more(deepest.x(), deepest.y(), deepest.z());
    if (room(deepest) > -1e-11 || std::ranges::count(chosen, more) > 0) return facet;
    chosen.push_back(more);
  }
}

}  // namespace twinfleet::inline exact
