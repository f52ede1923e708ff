#include "simplify/regions.hpp"

#include "core/disjoint_sets.hpp"
#include "core/units.hpp"

// The flood runs over flat patches, not over vertices: all the vertices of a CAD plane lie on its rim.
namespace twinfleet::inline simplify {
namespace {

constexpr double flat_fold = 0.1 * degree;
constexpr double crease_fold = 40 * degree;
constexpr double curvature_step =
    2;  // Water does not cross a greater jump, such as from a plane to a fillet.

struct Fold {
  std::uint32_t a;
  std::uint32_t b;
  double angle;
  double length;
};

std::vector<Fold> folds_of(const Facets& facets, std::span<const Vector3> normals) {
  const std::vector<std::uint32_t> across = neighbouring_sides(facets);
  const auto length_of = [&](std::uint32_t triangle, std::uint32_t k) -> double {
    const Triangle& t = facets.triangles[triangle];
    return (facets.points[t[k % 3]] - facets.points[t[(k + 1) % 3]]).norm();
  };
  // A triangle with no area has no normal, and goes with the one across its longest side.
  const auto leans_on = [&](std::uint32_t side) {
    const std::uint32_t t = side / 3;
    const double length = length_of(t, side);
    return normals[t].norm() <= 1e-6 * length * length &&
           length >= std::max(length_of(t, side + 1), length_of(t, side + 2));
  };
  std::vector<Fold> folds;
  for (std::uint32_t side = 0; side < across.size(); ++side) {
    if (across[side] == no_index || across[side] < side) continue;
    const Vector3& a = normals[side / 3];
    const Vector3& b = normals[across[side] / 3];
    const double angle = a.isZero(0) || b.isZero(0) ? crease_fold : angle_between(a, b);
    folds.push_back({side / 3, across[side] / 3, leans_on(side) || leans_on(across[side]) ? 0 : angle,
                     length_of(side / 3, side)});
  }
  return folds;
}

/// The mean curvature of each set, at its name.
std::vector<double> curvature_of(DisjointSets& sets, std::span<const double> bends,
                                 std::span<const Vector3> normals) {
  std::vector<double> curvature(bends.size());
  std::vector<double> area(bends.size(), 1e-300);
  for (std::uint32_t t = 0; t < bends.size(); ++t) {
    curvature[sets.find(t)] += bends[t];
    area[sets.find(t)] += normals[t].norm();
  }
  for (std::size_t t = 0; t < bends.size(); ++t) curvature[t] /= area[t];
  return curvature;
}

bool are_alike(double a, double b) { return std::max(a, b) <= curvature_step * std::min(a, b); }

}  // namespace

Segmentation segment(const Facets& facets) {
  const auto count = static_cast<std::uint32_t>(facets.triangles.size());
  std::vector<Vector3> normals;
  for (const Triangle& t : facets.triangles)
    normals.emplace_back(area_normal(facets.points, t).cast<double>());
  std::vector<Fold> folds = folds_of(facets, normals);
  DisjointSets shells(count);
  DisjointSets regions(count);
  for (const Fold& fold : folds) {
    shells.join(fold.a, fold.b);
    if (fold.angle < flat_fold) regions.join(fold.a, fold.b);
  }
  std::erase_if(folds, [](const Fold& fold) { return fold.angle < flat_fold || fold.angle >= crease_fold; });
  std::vector<double> bends(count);
  const auto name_ends = [&] {
    for (Fold& fold : folds) fold = {regions.find(fold.a), regions.find(fold.b), fold.angle, fold.length};
  };
  name_ends();
  for (const Fold& fold : folds) {
    for (const std::uint32_t patch : {fold.a, fold.b}) bends[patch] += fold.angle * fold.length;
  }

  std::vector<double> height = curvature_of(regions, bends, normals);
  std::vector<std::uint32_t> drain(count);
  std::iota(drain.begin(), drain.end(), 0U);
  for (const Fold& fold : folds) {
    if (!are_alike(height[fold.a], height[fold.b])) continue;
    if (height[fold.b] < height[drain[fold.a]]) drain[fold.a] = fold.b;
    if (height[fold.a] < height[drain[fold.b]]) drain[fold.b] = fold.a;
  }
  for (std::uint32_t patch = 0; patch < count; ++patch) regions.join(patch, drain[patch]);

  height = curvature_of(regions, bends, normals);
  name_ends();
  for (const Fold& fold : folds) {
    if (are_alike(height[fold.a], height[fold.b])) regions.join(fold.a, fold.b);
  }
  Segmentation segmentation;
  for (std::uint32_t t = 0; t < count; ++t) {
    segmentation.shells.push_back(shells.find(t));
    segmentation.regions.push_back(regions.find(t));
  }
  return segmentation;
}

}  // namespace twinfleet::inline simplify
