#include "core/random.hpp"
#include "structure/body.hpp"

namespace twinfleet::inline structure {
namespace {

/// How many times a ray enters the material, and how many it leaves.
std::array<int, 2> passages_of(const Body& body, const Vector3& from, const Vector3& direction) {
  constexpr double nudge = 1e-30;     // Against division by zero.
  constexpr double rounding = 1e-12;  // Relative, so that a ray that grazes a box still hits it.
  const Eigen::Array3d per_length = (direction.array() + nudge).inverse();
  const auto is_hit = [&](const Box& box) {
    const Eigen::Array3d first = (box.min() - from).array() * per_length;
    const Eigen::Array3d second = (box.max() - from).array() * per_length;
    return std::max(first.min(second).maxCoeff(), 0.0) <= first.max(second).minCoeff() * (1 + rounding);
  };
  std::array<int, 2> passages{};
  body.tree.search(is_hit, [&](const BoxTree::Node& leaf, const Box& /*box*/) {
    for (std::uint32_t t = leaf.first; t < leaf.first + leaf.count; ++t) {
      Corners c = body.corners(t);
      for (Vector3& corner : c) corner -= from;
      const Vector3 turns(c[0].cross(c[1]).dot(direction), c[1].cross(c[2]).dot(direction),
                          c[2].cross(c[0]).dot(direction));
      const double side = normal_of(c).dot(c[0]);
      if (turns.minCoeff() > 0 && side > 0) ++passages[1];
      if (turns.maxCoeff() < 0 && side < 0) ++passages[0];
    }
    return false;
  });
  return passages;
}

}  // namespace

std::optional<BodyFoot> closest_on(const Body& body, const Vector3& point, double reach, double enough,
                                   const Vector3* facing) {
  constexpr double least_cosine = 0.6;  // 53 degrees, so that a point on a square edge matches either side.
  std::optional<BodyFoot> best;
  double limit = square(reach);
  body.tree.for_each_near(point, limit, [&](std::uint32_t t) {
    const Corners corners = body.corners(t);
    if (squared_gap(box_around(corners), {point, point}) > limit) return;
    if (facing != nullptr &&
        normal_of(corners).dot(*facing) < least_cosine * normal_of(corners).norm() * facing->norm())
      return;
    const Vector3 foot = closest_on_triangle(point, corners);
    const double squared = (foot - point).squaredNorm();
    if (squared > limit) return;
    best = {t, foot, std::sqrt(squared)};
    limit = best->distance <= enough ? -1 : squared;
  });
  return best;
}

bool encloses(const Body& body, const Vector3& point) {
  if (!body.shape.bounds.contains(point)) return false;
  // Directions that no design favours. A ray may slip through an edge or a hole, so they vote.
  static const std::array<Vector3, 5> directions{{{0.5377, 0.3188, 0.7806},
                                                  {-0.7712, 0.4131, -0.4843},
                                                  {0.2217, -0.9194, -0.3249},
                                                  {-0.4419, -0.5731, 0.6902},
                                                  {0.6143, 0.5527, -0.5632}}};
  int inside = 0;
  int outside = 0;
  for (const Vector3& direction : directions) {
    const auto [entries, exits] = passages_of(body, point, direction);
    ++(exits > entries ? inside : outside);
    if (outside == 2 || inside == (body.shape.closed ? 2 : 4)) break;
  }
  return outside < 2;
}

bool ray_meets(const Body& body, const Vector3& from, const Vector3& direction) {
  return passages_of(body, from, direction) != std::array{0, 0};
}

double depth_in(const Body& body, const Vector3& point, double least) {
  constexpr double well_above = 0.5;  // A cosine: within 60 degrees of the triangle's normal.
  if (!grown(body.shape.bounds, -least).contains(point)) return 0;
  const BodyFoot foot = closest_on(body, point, HUGE_VAL, least).value();
  if (foot.distance <= least) return 0;
  // Over the face of a triangle, its side tells; and beside a ridge, any side that the point is well above.
  const Vector3 normal = normal_of(body.corners(foot.triangle));
  return normal.dot(point - foot.point) > well_above * normal.norm() * foot.distance || !encloses(body, point)
             ? 0
             : foot.distance;
}

std::vector<SurfacePoint> sample_body(const Body& body, std::size_t count) {
  std::vector<SurfacePoint> samples;
  // Of a scan's triangles, a few for each sample will do.
  const std::size_t step = body.shape.noise > 0 ? 1 + body.triangles.size() / (8 * count) : 1;
  double area = step == 1 ? body.shape.area : 0;
  for (std::size_t t = 0; step > 1 && t < body.triangles.size(); t += step)
    area += normal_of(body.corners(t)).norm() / 2;
  double due = 0.5;
  for (std::size_t t = 0; t < body.triangles.size(); t += step) {
    const Corners c = body.corners(t);
    const Vector3 normal = normal_of(c);
    due += normal.norm() * (static_cast<double>(count) / 2 / area);
    while (due >= 1) {
      const Vector2 w = spread_in_triangle(static_cast<std::uint32_t>(samples.size()));
      samples.push_back(
          {c[0] + w[0] * (c[1] - c[0]) + w[1] * (c[2] - c[0]), normal.normalized(), body.sag[t]});
      due -= 1;
    }
  }
  Random(count).shuffle(samples);
  return samples;
}

}  // namespace twinfleet::inline structure
