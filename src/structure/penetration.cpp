#include <algorithm>

#include "structure/facing.hpp"
#include "structure/separation.hpp"

namespace twinfleet::inline structure {
namespace {

/// The deepest point of one surface in another part that has been found so far.
class Probe {
 public:
  Probe(const Body& own, const Body& other) : own_(own), other_(other), floor_(resolution_of(own, other)) {}

  [[nodiscard]] double depth() const { return depth_; }

  bool try_point(const Vector3& point) {
    const double depth = depth_in(other_, point, depth_ + floor_);
    if (depth == 0) return false;
    depth_ = depth;
    point_ = point;
    return true;
  }

  /// The triangle may come out again before its corner.
  void try_crossing(const Vector3& from, const Vector3& to) {
    Vector3 step = to - from;
    for (int k = 0; k < 6 && step.norm() > depth_; ++k, step /= 4) try_point(from + step);
  }

  /// Parts that overlap with their sides in line have no triangles that cross.
  void try_middles(const Box& near, double trivial) {
    const Box region = grown(other_.shape.bounds, -std::max(depth_, trivial) - floor_).intersection(near);
    if (region.isEmpty()) return;
    std::vector<std::uint32_t> triangles;
    own_.tree.for_each_in(region, [&](std::uint32_t t) { triangles.push_back(t); });
    const std::size_t count = std::min<std::size_t>(triangles.size(), own_.triangles.size() < 2000 ? 48 : 12);
    for (std::size_t k = 0; k < count; ++k) {
      const Corners corners = own_.corners(triangles[k * triangles.size() / count]);
      const Vector3 middle = middle_of(corners);
      try_point(region.contains(middle)
                    ? middle
                    : closest_on_triangle(region.intersection(box_around(corners)).center(), corners));
    }
  }

  /// A pattern search along the surface.
  void climb() {
    constexpr double golden_angle = 2.39996;
    constexpr double least_step = 2e-3;  // Of the depth: a shorter step ends the search.
    constexpr double least_gain = 1e-3;  // Of the step: a round that gains less halves it.
    double step = std::min(own_.shape.size(), other_.shape.size()) / 8;
    for (int round = 0; round < 60 && depth_ > 0 && step > least_step * depth_; ++round) {
      const std::uint32_t t = closest_on(own_, point_, HUGE_VAL).value().triangle;
      const Matrix3 frame = frame_about(normal_of(own_.corners(t)).normalized());
      const double before = depth_;
      for (int k = 0; k < 6; ++k) {
        const double angle = round * golden_angle + k * std::numbers::pi / 3;
        const Vector3 aside =
            point_ + step * frame.transpose() * Vector3(std::cos(angle), std::sin(angle), 0);
        if (const auto foot = closest_on(own_, aside, step)) try_point(foot->point);
      }
      if (depth_ < before + least_gain * step) step /= 2;
    }
  }

 private:
  const Body& own_;
  const Body& other_;
  double floor_;
  double depth_ = 0;
  Vector3 point_ = Vector3::Zero();
};

}  // namespace

std::optional<Vector3> buried_point(const Body& a, const Body& b) {
  // An open scan has specks, which may lie anywhere.
  if (!a.shape.closed && !b.shape.bounds.contains(a.shape.bounds)) return std::nullopt;
  for (const std::uint32_t point : a.shells) {
    if (encloses(b, a.points[point])) return a.points[point];
  }
  return std::nullopt;
}

double penetration_of(const Body& a, const Body& b, const Facing& facing, std::span<const Vector3> starts,
                      double trivial) {
  std::array<Probe, 2> probes{{{a, b}, {b, a}}};
  for (const Vector3& start : starts) probes[0].try_point(start);
  if (const auto lowest = std::ranges::min_element(facing.patches, {}, &FacingPatch::gap);
      lowest != facing.patches.end()) {
    probes[0].try_point(lowest->point);
    if (const auto foot = closest_on(b, lowest->point, -2 * std::min(lowest->gap, 0.0)))
      probes[1].try_point(foot->point);
  }
  double depth = 0;
  for (std::size_t side = 0; side < 2; ++side) {
    for (const Crossing& crossing : facing.crossings)
      probes[side].try_crossing(crossing.point, crossing.inwards[side]);
    probes[side].try_middles(facing.near.isEmpty() ? a.shape.bounds : facing.near, trivial);
    if (probes[side].depth() > trivial) probes[side].climb();
    depth = std::max(depth, probes[side].depth());
  }
  return depth;
}

}  // namespace twinfleet::inline structure
