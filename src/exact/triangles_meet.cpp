#include "exact/triangles_meet.hpp"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <algorithm>
#include <variant>

namespace twinfleet::inline exact {
namespace {

using ExactPoint = CGAL::Epick::Point_3;
using Simplex = std::variant<ExactPoint, CGAL::Epick::Segment_3, CGAL::Epick::Triangle_3>;

/// CGAL's tests need each thing in its true dimension.
Simplex simplex_of(const std::array<Vector3, 3>& corners) {
  std::array<ExactPoint, 3> p;
  std::ranges::transform(corners, p.begin(),
                         [](const Vector3& c) { return ExactPoint(c.x(), c.y(), c.z()); });
  if (!CGAL::collinear(p[0], p[1], p[2])) return CGAL::Epick::Triangle_3(p[0], p[1], p[2]);
  const auto [low, high] = std::minmax_element(p.begin(), p.end());
  return *low == *high ? Simplex(*low) : Simplex(CGAL::Epick::Segment_3(*low, *high));
}

}  // namespace

bool triangles_meet(const std::array<Vector3, 3>& a, const std::array<Vector3, 3>& b) {
  return std::visit(
      [](const auto& first, const auto& second) -> bool { return CGAL::do_intersect(first, second); },
      simplex_of(a), simplex_of(b));
}

}  // namespace twinfleet::inline exact
