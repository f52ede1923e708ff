#include "structure/roughness.hpp"

#include <algorithm>

#include "core/random.hpp"
#include "core/statistics.hpp"
#include "mesh/noise.hpp"

namespace twinfleet::inline structure {
namespace {

/// How far the four corners about an edge are from one plane, scaled so that independent noise keeps its
/// standard deviation. Positive on a ridge.
double fold_at(const Facets& facets, std::uint32_t side, std::uint32_t other) {
  const auto corner = [&](std::uint32_t s, std::uint32_t k) -> Vector3 {
    return facets.points[facets.triangles[s / 3][(s + k) % 3]].cast<double>();
  };
  const Vector3 b = corner(side, 1) - corner(side, 0);
  const Vector3 c = corner(side, 2) - corner(side, 0);
  const Vector3 d = corner(other, 2) - corner(side, 0);
  const double areas = b.cross(c).squaredNorm() + b.cross(d).squaredNorm() + c.cross(d).squaredNorm() +
                       (c - b).cross(d - b).squaredNorm();
  return areas > 0 ? -b.cross(c).dot(d) / std::sqrt(areas) : 0;
}

std::vector<double> some_folds(const Facets& facets, std::span<const std::uint32_t> across) {
  const std::size_t count = facets.triangles.size();
  Random random(count);
  std::vector<std::size_t> triangles;
  std::vector<float> areas;
  for (std::size_t k = 0; k < std::min<std::size_t>(count, 1000); ++k) {
    triangles.push_back(count <= 1000 ? k : random.below(count));
    areas.push_back(area_normal(facets.points, facets.triangles[triangles.back()]).norm());
  }
  std::vector<double> folds;
  for (const std::size_t k : draw_by_weight(areas, 200)) {
    for (auto side = static_cast<std::uint32_t>(3 * triangles[k]); side < 3 * triangles[k] + 3; ++side) {
      if (across[side] != no_index) folds.push_back(fold_at(facets, side, across[side]));
    }
  }
  return folds;
}

/// Unlike the folds, this allows for curvature; but it needs a fine mesh.
double noise_about_quadrics(const Facets& facets, std::span<const std::uint32_t> across,
                            std::size_t patches) {
  const auto gather = [&](std::uint32_t i, std::size_t count, std::vector<std::uint32_t>& found) {
    std::vector<std::uint32_t> patch{
        static_cast<std::uint32_t>(i * facets.triangles.size() / facets.points.size())};
    // Counting has no branch to mispredict.
    const auto is_new = [](const std::vector<std::uint32_t>& list, std::uint32_t item) {
      std::uint32_t times = 0;
      for (const std::uint32_t one : list) times += one == item ? 1 : 0;
      return times == 0;
    };
    found.clear();
    for (std::size_t next = 0; next < patch.size() && found.size() < count; ++next) {
      for (std::size_t k = 0; k < 3; ++k) {
        const std::uint32_t point = facets.triangles[patch[next]][k];
        const std::uint32_t side = across[3 * patch[next] + k];
        if (is_new(found, point)) found.push_back(point);
        if (side != no_index && is_new(patch, side / 3)) patch.push_back(side / 3);
      }
    }
  };
  const double noise = facets.points.size() < 500 ? 0 : estimate_noise(facets.points, gather, patches);
  return noise > 0 ? noise : HUGE_VAL;
}

}  // namespace

double noise_of_mesh(const Facets& facets, std::span<const std::uint32_t> across, double size) {
  constexpr double seventh_in_sigmas = 0.18;  // A seventh of normal errors are within this.
  constexpr double outlier_sigmas = 3.5;      // A fold beyond this is an edge of the part.
  constexpr double least_noise = 2e-6;        // Of the size. Less is the rounding of floats,
  constexpr double most_noise = 0.005;        // and more is a coarse mesh's shape.
  constexpr double most_imbalance = 0.25;     // How far the share of ridges may be from a half.
  constexpr double shaped_ratio = 0.55;       // Of sigma. With less about small quadrics, folds may be shape,
  constexpr double quadric_ratio = 0.75;      // and with less than this about large ones, that is the noise.
  std::vector<double> folds = some_folds(facets, across);
  if (folds.size() < 6) return 0;
  std::ranges::sort(folds, {}, [](double fold) { return std::abs(fold); });
  // A third of a CAD mesh's edges cut flat quadrangles in two. From the flattest, take in all that are like
  // them.
  auto kept = folds.end();
  double sigma = std::abs(folds[folds.size() / 7]) / seventh_in_sigmas;
  for (int round = 0; round < 6; ++round) {
    kept = std::ranges::partition_point(
        folds, [&](double fold) { return std::abs(fold) <= outlier_sigmas * sigma; });
    sigma = std::abs(folds[static_cast<std::size_t>(kept - folds.begin()) / 2]) * sigma_per_mad;
  }
  if (sigma < least_noise * size) return 0;
  // Noise folds both ways alike, where a smooth surface mostly folds one way.
  const auto ridges = static_cast<double>(std::count_if(folds.begin(), kept, [](double f) { return f > 0; }));
  const bool both_ways = std::abs(ridges / static_cast<double>(kept - folds.begin()) - 0.5) < most_imbalance;
  if (!both_ways || noise_about_quadrics(facets, across, 4) < shaped_ratio * sigma) {
    const double about_quadrics = noise_about_quadrics(facets, across, 20);
    if (about_quadrics < quadric_ratio * sigma) return about_quadrics;
  }
  return both_ways && sigma < most_noise * size ? sigma : 0;
}

std::vector<float> sags_of(const Facets& facets, std::span<const std::uint32_t> across, double most) {
  constexpr float flat = 2e-4F;          // Radians,
  constexpr float sharp_cosine = 0.85F;  // and 32 degrees.
  const std::size_t count = facets.triangles.size();
  std::vector<Vector3f> normals(count);
  std::vector<float> areas(count);
  for (std::size_t t = 0; t < count; ++t) {
    normals[t] = area_normal(facets.points, facets.triangles[t]);
    areas[t] = normals[t].norm();
    if (areas[t] > 0) normals[t] /= areas[t];
  }
  std::vector<float> folds(3 * count, -1);  // Negative unless the edge is smooth.
  std::vector<std::uint8_t> bends(count);
  for (std::uint32_t side = 0; side < folds.size(); ++side) {
    const std::uint32_t other = across[side];
    if (other == no_index || other < side || normals[side / 3].dot(normals[other / 3]) < sharp_cosine)
      continue;
    folds[side] = folds[other] = (normals[side / 3] - normals[other / 3]).norm();
    for (const std::uint32_t s : {side, other}) bends[s / 3] += folds[side] > flat ? 1 : 0;
  }
  // A facet of a curved face bends on two sides, where a flat face may end in one shallow edge.
  const auto is_facet = [&](std::size_t t) {
    int sides = bends[t];
    for (std::size_t side = 3 * t; side < 3 * t + 3; ++side)
      sides += folds[side] >= 0 && folds[side] <= flat ? bends[across[side] / 3] : 0;
    return sides >= 2;
  };
  std::vector<float> sags(count);
  for (std::uint32_t side = 0; side < folds.size(); ++side) {
    if (folds[side] <= flat || across[side] < side) continue;
    const std::array<std::size_t, 2> pair{side / 3, across[side] / 3};
    if (!is_facet(pair[0]) && !is_facet(pair[1])) continue;
    const Triangle& t = facets.triangles[pair[0]];
    const float narrow = std::min(areas[pair[0]], areas[pair[1]]);
    const float width = narrow / (facets.points[t[side % 3]] - facets.points[t[(side + 1) % 3]]).norm();
    // One that is far wider than its neighbour is the flat face beside a fillet.
    for (const std::size_t one : pair) {
      if (areas[one] < 3 * narrow) sags[one] = std::max(sags[one], width * folds[side] / 8);
    }
  }
  for (float& sag : sags) sag = std::min(sag, static_cast<float>(most));
  return sags;
}

}  // namespace twinfleet::inline structure
