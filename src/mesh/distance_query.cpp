#include "mesh/distance_query.hpp"

#include <algorithm>

namespace twinfleet::inline mesh {
namespace {

using Outline = std::vector<Vector3>;

struct CuttingPlane {
  Vector3 point;
  Vector3 normal;  ///< A unit vector.

  [[nodiscard]] double height(const Vector3& p) const { return normal.dot(p - point); }
  /// How far the polygon reaches on the side where it reaches less.
  [[nodiscard]] double depth_in(const Outline& polygon) const {
    double above = 0;
    double below = 0;
    for (const Vector3& p : polygon) {
      above = std::max(above, height(p));
      below = std::max(below, -height(p));
    }
    return std::min(above, below);
  }
};

/// Convex polygons, in one array.
class PolygonStack {
 public:
  void start(const Corners& triangle) {
    points_.assign(triangle.begin(), triangle.end());
    starts_.assign(1, 0);
  }
  bool pop(Outline& polygon) {
    if (starts_.empty()) return false;
    polygon.assign(points_.begin() + static_cast<std::ptrdiff_t>(starts_.back()), points_.end());
    points_.resize(starts_.back());
    starts_.pop_back();
    return true;
  }
  void push_halves(const Outline& polygon, const CuttingPlane& plane) {
    for (const double side : {1.0, -1.0}) {
      starts_.push_back(points_.size());
      for (std::size_t k = 0; k < polygon.size(); ++k) {
        const Vector3& next = polygon[k + 1 == polygon.size() ? 0 : k + 1];
        const double here = side * plane.height(polygon[k]);
        const double there = side * plane.height(next);
        if (here >= 0) points_.push_back(polygon[k]);
        if (here * there < 0) points_.emplace_back(polygon[k] + here / (here - there) * (next - polygon[k]));
      }
    }
  }

 private:
  std::vector<Vector3> points_;
  std::vector<std::size_t> starts_;
};

Vector3 gap_to(const Corners& t, const Vector3& p) {
  const Vector3 w = closest_weights(p, t[0], t[1], t[2]);
  return (p - t[0]) - w[1] * (t[1] - t[0]) - w[2] * (t[2] - t[0]);
}

/// The corner of a polygon that is farthest from a triangle, and its distance.
std::pair<Vector3, double> farthest_corner(std::span<const Vector3> polygon, const Corners& triangle) {
  std::pair<Vector3, double> worst{polygon[0], 0};
  for (const Vector3& p : polygon) {
    const double squared = gap_to(triangle, p).squaredNorm();
    if (squared > worst.second) worst = {p, squared};
  }
  return {worst.first, std::sqrt(worst.second)};
}

/// Along a side of the triangle that `far` lies beyond.
std::optional<CuttingPlane> cut_along_side(const Outline& polygon, const Corners& t, const Vector3& far,
                                           double least) {
  const Vector3 normal = (t[1] - t[0]).cross(t[2] - t[0]);
  std::optional<CuttingPlane> best;
  for (std::size_t k = 0; k < 3; ++k) {
    const CuttingPlane plane{t[k], (t[(k + 1) % 3] - t[k]).cross(normal).normalized()};
    const double depth = plane.height(far) > least ? plane.depth_in(polygon) : 0;
    if (depth <= least) continue;
    least = depth;
    best = plane;
  }
  return best;
}

/// Where, between two points, the nearest triangle changes from the first to the second.
CuttingPlane cut_between(const Vector3& from, const Corners& first, const Vector3& to,
                         const Corners& second) {
  const auto lead = [&](const Vector3& p) { return gap_to(second, p).norm() - gap_to(first, p).norm(); };
  const double here = std::max(lead(from), 0.0);
  const Vector3 point = from + here / std::max(here - lead(to), 1e-300) * (to - from);
  return {point, (gap_to(second, point).normalized() - gap_to(first, point).normalized()).normalized()};
}

}  // namespace

DistanceQuery::DistanceQuery(std::span<const Vector3> points, std::span<const Triangle> triangles)
    : points_(points), triangles_(triangles), index_(points, triangles) {}

Corners DistanceQuery::corners(std::uint32_t triangle) const {
  const Triangle& t = triangles_[triangle];
  return {points_[t[0]], points_[t[1]], points_[t[2]]};
}

bool DistanceQuery::search(const Corners& triangle, FarSearch& state) const {
  const auto limit = [&] { return std::max(state.enough, state.farthest * (1 + state.precision)); };
  const auto settles = [&](double bound, std::uint32_t witness) {
    if (bound > limit()) return false;
    state.bound = std::max(state.bound, bound);
    state.witnesses.push_back(witness);
    return true;
  };
  const auto nearest = [&](const Vector3& point, double within) {
    auto found = index_.closest(point, std::min(within, state.give_up), state.accept);
    if (found) state.farthest = std::max(state.farthest, found->distance);
    return found;
  };
  // Neighbours mostly have the same witness.
  std::uint32_t last = state.witnesses.empty() ? no_index : state.witnesses.back();
  state.witnesses.clear();
  if (last != no_index && state.accept && !state.accept(last)) last = no_index;
  if (last != no_index && settles(farthest_corner(triangle, corners(last)).second, last)) return true;

  thread_local PolygonStack stack;
  thread_local Outline polygon;
  for (stack.start(triangle); stack.pop(polygon);) {
    const Vector3 centre = std::accumulate(polygon.begin(), polygon.end(), Vector3(0, 0, 0)) / polygon.size();
    const auto near =
        nearest(centre, last == no_index ? HUGE_VAL : 1.01 * gap_to(corners(last), centre).norm() + limit());
    if (!near) return false;
    last = near->triangle;
    const Corners witness = corners(last);
    const auto [far, bound] = farthest_corner(polygon, witness);
    if (settles(bound, last)) continue;
    std::optional<CuttingPlane> cut = cut_along_side(polygon, witness, far, 0.01 * limit());
    if (!cut) {
      const auto other = nearest(far, 1.01 * bound);
      if (!other) return false;
      const Corners alternative = corners(other->triangle);
      if (settles(bound, last) || settles(farthest_corner(polygon, alternative).second, other->triangle))
        continue;
      cut = cut_between(centre, witness, far, alternative);
      if (cut->depth_in(polygon) < 1e-4 * limit()) cut = {centre, (far - centre).normalized()};
    }
    stack.push_halves(polygon, *cut);
  }
  return true;
}

}  // namespace twinfleet::inline mesh
