#include "mesh/repair.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "core/parallel.hpp"
#include "mesh/weld.hpp"

namespace twinfleet::inline mesh {
namespace {

void renumber_points(Facets& facets, std::span<const std::uint32_t> index) {
  const auto lost = ordered_sum<std::size_t>(facets.triangles.size(), [&](std::size_t& count, std::size_t t) {
    for (std::uint32_t& corner : facets.triangles[t]) corner = index[corner];
    count += is_whole(facets.triangles[t]) ? 0 : 1;
  });
  if (lost > 0) facets = facets_where(facets, [&](std::uint32_t t) { return is_whole(facets.triangles[t]); });
}

/// For each point, whether its triangles fail to pair off, each leaving by the edge by which another comes.
std::vector<std::uint32_t> imbalance_of(const Facets& facets) {
  std::vector<std::uint32_t> sums(facets.points.size());
  for (const Triangle& t : facets.triangles) {
    const Triangle mixed{scrambled(t[0]), scrambled(t[1]), scrambled(t[2])};
    sums[t[0]] += mixed[1] - mixed[2];
    sums[t[1]] += mixed[2] - mixed[0];
    sums[t[2]] += mixed[0] - mixed[1];
  }
  return sums;
}

/// Returns whether any points were merged.
bool close_cracks(Facets& facets, std::span<const std::uint32_t> imbalance, const std::vector<bool>& fixed) {
  const Box box = bulk_bounds(facets.points, 0.002);
  const double reach = 1e-6 * box.diagonal().norm();
  if (!(reach > 0)) return false;
  const auto cell_of = [&](const Vector3& point) {
    return PointKey(((point - box.min()) / (16 * reach)).array().floor().cast<float>());
  };
  std::unordered_multimap<PointKey, std::uint32_t, PointKey> cells;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> merges;
  const auto partner_of = [&](const Vector3& point) {
    std::vector<PointKey> seen;
    for (int k = 0; k < 8; ++k) {
      const PointKey cell =
          cell_of(Box(point.array() - reach, point.array() + reach).corner(static_cast<Box::CornerType>(k)));
      if (std::ranges::count(seen, cell) > 0) continue;
      seen.push_back(cell);
      for (auto [entry, end] = cells.equal_range(cell); entry != end; ++entry) {
        if ((facets.points[entry->second].cast<double>() - point).norm() <= reach) return entry->second;
      }
    }
    return no_index;
  };
  for (std::uint32_t i = 0; i < imbalance.size(); ++i) {
    if (fixed[i]) cells.emplace(cell_of(facets.points[i].cast<double>()), i);
  }
  for (std::uint32_t i = 0; i < imbalance.size(); ++i) {
    if (imbalance[i] == 0 || fixed[i]) continue;
    const std::uint32_t partner = partner_of(facets.points[i].cast<double>());
    if (partner == no_index) cells.emplace(cell_of(facets.points[i].cast<double>()), i);
    if (partner != no_index) merges.emplace_back(i, partner);
  }
  if (merges.empty()) return false;
  std::vector<std::uint32_t> index(facets.points.size());
  std::iota(index.begin(), index.end(), 0U);
  for (const auto& [point, partner] : merges) index[point] = partner;
  renumber_points(facets, index);
  return true;
}

bool has_clashing_sides(const Facets& facets, std::span<const std::uint32_t> imbalance) {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> sides;
  for (const Triangle& t : facets.triangles) {
    for (std::size_t k = 0; k < 3 && (imbalance[t[0]] | imbalance[t[1]]) != 0; ++k) {
      if (imbalance[t[k]] != 0 && imbalance[t[(k + 1) % 3]] != 0) sides.emplace_back(t[k], t[(k + 1) % 3]);
    }
  }
  std::ranges::sort(sides);
  return std::ranges::adjacent_find(sides) != sides.end();
}

/// A mixed patch turns outwards if it is closed, and else the way that most of its area faces.
void agree_in_winding(Facets& facets) {
  const std::vector<std::uint32_t> across = neighbouring_sides(facets);
  std::vector<int> sense(facets.triangles.size());
  std::vector<std::uint32_t> patch;
  for (std::uint32_t seed = 0; seed < sense.size(); ++seed) {
    if (sense[seed] != 0) continue;
    sense[seed] = 1;
    patch.assign(1, seed);
    const Vector3f origin = facets.points[facets.triangles[seed][0]];
    double area = 0;
    double volume = 0;
    bool closed = true;
    for (std::size_t done = 0; done < patch.size(); ++done) {
      const std::uint32_t t = patch[done];
      const Vector3 normal = area_normal(facets.points, facets.triangles[t]).cast<double>();
      area += sense[t] * normal.norm();
      volume += sense[t] * normal.dot((facets.points[facets.triangles[t][0]] - origin).cast<double>());
      for (std::uint32_t k = 0; k < 3; ++k) {
        const std::uint32_t side = across[3 * t + k];
        closed = closed && side != no_index;
        if (side == no_index || sense[side / 3] != 0) continue;
        sense[side / 3] =
            facets.triangles[side / 3][side % 3] == facets.triangles[t][k] ? -sense[t] : sense[t];
        patch.push_back(side / 3);
      }
    }
    const bool mixed = std::ranges::any_of(patch, [&](std::uint32_t t) { return sense[t] < 0; });
    const int wrong = (closed && mixed ? volume : area) < 0 ? 1 : -1;
    for (const std::uint32_t t : patch) {
      if (sense[t] == wrong) turn_over(facets, t);
    }
  }
}

}  // namespace

std::vector<bool> points_among(std::span<const Vector3f> points, std::span<const Vector3f> wanted) {
  std::vector<bool> among(points.size());
  if (wanted.empty()) return among;
  std::unordered_set<PointKey, PointKey> keys(2 * wanted.size());
  for (const Vector3f& point : wanted) keys.emplace(point);
  for (std::size_t i = 0; i < points.size(); ++i) among[i] = keys.contains(PointKey(points[i]));
  return among;
}

Facets repaired(Facets facets, std::span<const Vector3f> fixed) {
  if (facets.triangles.empty()) return {};
  Mesh cloud;
  cloud.points = std::move(facets.points);
  const std::vector<std::uint32_t> index = weld_points(cloud);
  facets.points = std::move(cloud.points);
  renumber_points(facets, index);
  std::vector<std::uint32_t> imbalance = imbalance_of(facets);
  if (std::ranges::all_of(imbalance, [](std::uint32_t sum) { return sum == 0; })) return facets;
  if (close_cracks(facets, imbalance, points_among(facets.points, fixed))) imbalance = imbalance_of(facets);
  if (has_clashing_sides(facets, imbalance)) agree_in_winding(facets);
  return facets;
}

}  // namespace twinfleet::inline mesh
