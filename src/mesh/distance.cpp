#include "mesh/distance.hpp"

#include "core/parallel.hpp"
#include "mesh/distance_query.hpp"

namespace twinfleet::inline mesh {
namespace {

struct GapSums {
  double sum = 0;
  double squares = 0;
  double most = 0;

  void operator+=(const GapSums& more) {
    *this = {sum + more.sum, squares + more.squares, std::max(most, more.most)};
  }
};

/// One sample in each equal share of the area.
GapSums sample_gaps(const PlacedTriangles& from, const TriangleIndex& to, std::size_t samples) {
  std::vector<double> area_up_to;
  area_up_to.reserve(from.triangles.size());
  double total = 0;
  for (const Triangle& t : from.triangles) area_up_to.push_back(total += area_normal(from.points, t).norm());
  return ordered_sum<GapSums>(samples, [&](GapSums& sums, std::size_t k) {
    const auto n = static_cast<std::uint32_t>(k);
    const double at = total * (n + std::ldexp(scrambled(scrambled(n)), -32)) / static_cast<double>(samples);
    const auto found = std::lower_bound(area_up_to.begin(), area_up_to.end() - 1, at);
    const Triangle& t = from.triangles[static_cast<std::size_t>(found - area_up_to.begin())];
    const Vector2 w = spread_in_triangle(n);
    const Vector3& a = from.points[t[0]];
    const Vector3 point = a + w[0] * (from.points[t[1]] - a) + w[1] * (from.points[t[2]] - a);
    const std::optional<ClosestPoint> nearest = to.closest(point, HUGE_VAL);
    const double gap = nearest ? nearest->distance : HUGE_VAL;
    sums += {gap, gap * gap, gap};
  });
}

SurfaceDistance one_way(const PlacedTriangles& from, const PlacedTriangles& to, std::size_t samples) {
  const DistanceQuery distance_to(to.points, to.triangles);
  const GapSums sums = sample_gaps(from, distance_to.index(), samples);
  Box box;
  for (const Vector3& point : from.points) box.extend(point);
  const double resolution = 1e-7 * box.diagonal().norm() + 1e-12 * box.center().norm();
  const auto count = static_cast<double>(samples);
  SurfaceDistance distance{sums.most, sums.most, sums.sum / count, std::sqrt(sums.squares / count)};
  const auto search = [&](std::size_t begin, std::size_t end) {
    FarSearch state{.enough = resolution, .farthest = sums.most};
    for (std::size_t k = begin; k < end; ++k) {
      const Triangle& t = from.triangles[k];
      if (!distance_to.search({from.points[t[0]], from.points[t[1]], from.points[t[2]]}, state))
        state.bound = HUGE_VAL;
    }
    return std::pair(state.farthest, state.bound);
  };
  for (const auto& [farthest, bound] :
       map_blocks<std::pair<double, double>>(from.triangles.size(), 1024, search)) {
    distance.max = std::max(distance.max, farthest);
    distance.max_bound = std::max({distance.max_bound, farthest, bound});
  }
  return distance;
}

}  // namespace

SurfaceDistance TwoSidedDistance::both() const {
  return {std::max(forth.max, back.max), std::max(forth.max_bound, back.max_bound),
          (forth.mean + back.mean) / 2, std::sqrt((square(forth.rms) + square(back.rms)) / 2)};
}

TwoSidedDistance distance_between(const PlacedTriangles& a, const PlacedTriangles& b, std::size_t samples) {
  return {one_way(a, b, samples), one_way(b, a, samples)};
}

double area_of(const PlacedTriangles& surface) {
  return ordered_sum<double>(surface.triangles.size(), [&](double& sum, std::size_t t) {
    sum += area_normal(surface.points, surface.triangles[t]).norm() / 2;
  });
}

}  // namespace twinfleet::inline mesh
