#include "mesh/facets.hpp"

#include <algorithm>
#include <bit>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline mesh {

PointKey::PointKey(const Vector3f& point) {
  // Adding zero makes -0 into 0.
  for (int axis = 0; axis < 3; ++axis) bits[axis] = std::bit_cast<std::uint32_t>(point[axis] + 0.0F);
}

std::size_t PointKey::operator()(const PointKey& key) const {
  return scrambled(key.bits[0] ^ scrambled(key.bits[1] ^ scrambled(key.bits[2])));
}

void append_facets(Facets& into, const Facets& more) {
  const auto base = static_cast<std::uint32_t>(into.points.size());
  const CornerUvs none{Vector2f::Zero(), Vector2f::Zero(), Vector2f::Zero()};
  if (!more.uvs.empty()) into.uvs.resize(into.triangles.size(), none);
  into.points.insert(into.points.end(), more.points.begin(), more.points.end());
  for (const Triangle& t : more.triangles) into.triangles.push_back({t[0] + base, t[1] + base, t[2] + base});
  into.materials.insert(into.materials.end(), more.materials.begin(), more.materials.end());
  into.uvs.insert(into.uvs.end(), more.uvs.begin(), more.uvs.end());
  if (!into.uvs.empty()) into.uvs.resize(into.triangles.size(), none);
}

Facets pick_facets(const Facets& facets, std::span<const std::uint32_t> triangles) {
  Facets picked;
  picked.triangles.reserve(triangles.size());
  picked.materials.reserve(triangles.size());
  for (const std::uint32_t t : triangles) {
    picked.triangles.push_back(facets.triangles[t]);
    picked.materials.push_back(facets.materials[t]);
    if (!facets.uvs.empty()) picked.uvs.push_back(facets.uvs[t]);
  }
  std::vector<std::uint32_t> index(facets.points.size(), no_index);
  for (const Triangle& t : picked.triangles) index[t[0]] = index[t[1]] = index[t[2]] = 0;
  for (std::size_t i = 0; i < index.size(); ++i) {
    if (index[i] == no_index) continue;
    index[i] = static_cast<std::uint32_t>(picked.points.size());
    picked.points.push_back(facets.points[i]);
  }
  for (Triangle& t : picked.triangles) t = {index[t[0]], index[t[1]], index[t[2]]};
  return picked;
}

Facets facets_where(const Facets& facets, const std::function<bool(std::uint32_t)>& keep) {
  std::vector<std::uint32_t> kept;
  for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
    if (keep(t)) kept.push_back(t);
  }
  return pick_facets(facets, kept);
}

void turn_over(Facets& facets, std::size_t triangle) {
  std::swap(facets.triangles[triangle][1], facets.triangles[triangle][2]);
  if (!facets.uvs.empty()) std::swap(facets.uvs[triangle][1], facets.uvs[triangle][2]);
}

Facets transformed(const Eigen::Affine3d& transform, Facets facets) {
  for (Vector3f& point : facets.points) point = (transform * point.cast<double>()).cast<float>();
  if (transform.linear().determinant() < 0) {
    for (std::size_t t = 0; t < facets.triangles.size(); ++t) turn_over(facets, t);
  }
  return facets;
}

void add_placed(const Facets& facets, const Eigen::Affine3d& world_from_points, PlacedTriangles& into) {
  const auto base = static_cast<std::uint32_t>(into.points.size());
  const std::size_t second = world_from_points.linear().determinant() < 0 ? 2 : 1;
  for (const Vector3f& point : facets.points) into.points.push_back(world_from_points * point.cast<double>());
  for (const Triangle& t : facets.triangles)
    into.triangles.push_back({base + t[0], base + t[second], base + t[3 - second]});
}

Box bounds_of(std::span<const Vector3f> points) {
  Eigen::AlignedBox3f box;
  for (const Vector3f& point : points) box.extend(point);
  return points.empty() ? Box() : box.cast<double>();
}

std::vector<bool> on_open_border(const Facets& facets) {
  std::vector<std::uint32_t> parity(facets.points.size());
  for (const Triangle& t : facets.triangles) {
    const Triangle mixed{scrambled(t[0]), scrambled(t[1]), scrambled(t[2])};
    for (std::size_t k = 0; k < 3; ++k) parity[t[k]] ^= mixed[(k + 1) % 3] ^ mixed[(k + 2) % 3];
  }
  return {parity.begin(), parity.end()};
}

Buckets<std::uint32_t> corners_by_point(const Facets& facets) {
  return fill_buckets<std::uint32_t>(facets.points.size(), [&](const auto& put) {
    for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
      for (std::uint32_t k = 0; k < 3; ++k) put(facets.triangles[t][k], 3 * t + k);
    }
  });
}

std::vector<std::uint32_t> neighbouring_sides(const Facets& facets) {
  using End = std::pair<std::uint32_t, std::uint32_t>;  // The higher point, and the side.
  Buckets<End> edges = fill_buckets<End>(facets.points.size(), [&](const auto& put) {
    for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
      for (std::uint32_t k = 0; k < 3; ++k) {
        const auto [low, high] = std::minmax(facets.triangles[t][k], facets.triangles[t][(k + 1) % 3]);
        put(low, End{high, 3 * t + k});
      }
    }
  });
  std::vector<std::uint32_t> other(edges.items.size(), no_index);
  for (std::size_t point = 0; point < edges.size(); ++point) {
    const auto last = edges.items.begin() + edges.starts[point + 1];
    auto run = edges.items.begin() + edges.starts[point];
    std::sort(run, last);
    while (run != last) {
      const auto end = std::find_if(run, last, [&](const End& e) { return e.first != run->first; });
      if (end - run == 2) {
        other[run[0].second] = run[1].second;
        other[run[1].second] = run[0].second;
      }
      run = end;
    }
  }
  return other;
}

std::vector<std::uint32_t> shells_of(const Facets& facets) {
  DisjointSets sets(facets.points.size());
  for (const Triangle& t : facets.triangles) {
    sets.join(t[0], t[1]);
    sets.join(t[0], t[2]);
  }
  std::vector<std::uint32_t> shells(facets.points.size());
  for (std::uint32_t i = 0; i < shells.size(); ++i) shells[i] = sets.find(i);
  return shells;
}

}  // namespace twinfleet::inline mesh
