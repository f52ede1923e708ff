#include "simplify/error_check.hpp"

#include "core/parallel.hpp"

namespace twinfleet::inline simplify {
namespace {

constexpr std::size_t check_block = 512;

std::vector<Vector3> in_doubles(std::span<const Vector3f> points) {
  std::vector<Vector3> wide;
  wide.reserve(points.size());
  for (const Vector3f& point : points) wide.emplace_back(point.cast<double>());
  return wide;
}

}  // namespace

struct ErrorCheck::Light {
  std::vector<Vector3> points;
  std::vector<Triangle> triangles;
  std::vector<std::uint32_t> sources;   ///< For each triangle, the original that it was.
  std::vector<std::uint32_t> vertices;  ///< For each point, its vertex in the mesh.
  std::vector<std::uint32_t> heirs;
  std::vector<bool> changed;  ///< For each original triangle, whether it has become something else.
};

ErrorCheck::ErrorCheck(const LightPart& part, const JoinedParts& joined, double distance)
    : original_(part.facets),
      joined_(joined),
      distance_(distance),
      points_(in_doubles(original_.points)),
      distance_to_(points_, original_.triangles),
      light_proved_(original_.triangles.size(), 1),
      reliances_(original_.triangles.size() / check_block + 1) {
  // The part proves itself.
  for (const Triangle& t : original_.triangles) {
    const auto index = static_cast<std::uint32_t>(seen_.size());
    seen_.push_back({original_.points[t[0]], original_.points[t[1]], original_.points[t[2]]});
    reliances_[index / check_block].emplace_back(index, index);
  }
}

ErrorCheck::Light ErrorCheck::light_of(const CollapseMesh& mesh) {
  Survivors survivors = survivors_of(mesh);
  Light light{{}, {}, {}, {}, std::move(survivors.heirs), std::vector<bool>(seen_.size(), true)};
  std::vector<std::uint32_t> index(mesh.vertices.size(), no_index);
  for (const std::uint32_t f : survivors.faces) {
    const CollapseFace& face = mesh.faces[f];
    FloatCorners corners;
    Triangle& triangle = light.triangles.emplace_back();
    for (std::size_t k = 0; k < 3; ++k) {
      const std::uint32_t vertex = face.vertices[k];
      if (index[vertex] == no_index) {
        index[vertex] = static_cast<std::uint32_t>(light.points.size());
        light.points.emplace_back(joined_.point_of(0, mesh, vertex).cast<double>());
        light.vertices.push_back(vertex);
      }
      triangle[k] = index[vertex];
      corners[k] = light.points[triangle[k]].cast<float>();
    }
    light.sources.push_back(face.source);
    light.changed[face.source] = std::exchange(seen_[face.source], corners) != corners;
    if (light.changed[face.source]) light_proved_[face.source] = 0;
  }
  return light;
}

std::vector<Triangle> ErrorCheck::check_light(const Light& light, std::size_t begin, std::size_t end) {
  std::vector<Triangle> offences;
  FarSearch search = search_within(distance_);
  for (std::size_t k = begin; k < end; ++k) {
    if (light_proved_[light.sources[k]] != 0) continue;
    const Triangle& t = light.triangles[k];
    if (distance_to_.search({light.points[t[0]], light.points[t[1]], light.points[t[2]]}, search)) {
      light_proved_[light.sources[k]] = 1;
      continue;
    }
    offences.push_back({light.vertices[t[0]], light.vertices[t[1]], light.vertices[t[2]]});
  }
  return offences;
}

std::vector<Triangle> ErrorCheck::check_original(const Light& light, const DistanceQuery& distance_to,
                                                 std::size_t begin, std::size_t end) {
  std::vector<Reliance>& reliances = reliances_[begin / check_block];
  std::vector<bool> is_stale(end - begin);
  for (const auto& [triangle, witness] : reliances) {
    if (witness == no_index || light.changed[witness]) is_stale[triangle - begin] = true;
  }
  std::erase_if(reliances, [&](const Reliance& reliance) { return is_stale[reliance.first - begin]; });
  std::vector<Triangle> offences;
  FarSearch search = search_within(distance_);
  for (auto t = static_cast<std::uint32_t>(begin); t < end; ++t) {
    if (!is_stale[t - begin]) continue;
    if (distance_to.search(distance_to_.corners(t), search)) {
      for (const std::uint32_t witness : search.witnesses) reliances.emplace_back(t, light.sources[witness]);
      continue;
    }
    reliances.emplace_back(t, no_index);
    const auto [a, b, c] = original_.triangles[t];
    offences.push_back({light.heirs[a], light.heirs[b], light.heirs[c]});
  }
  return offences;
}

std::vector<Triangle> ErrorCheck::offences(const CollapseMesh& mesh) {
  using List = std::vector<Triangle>;
  const Light light = light_of(mesh);
  const DistanceQuery distance_to(light.points, light.triangles);
  const auto forth =
      map_blocks<List>(light.triangles.size(), check_block / 8,
                       [&](std::size_t begin, std::size_t end) { return check_light(light, begin, end); });
  const auto back = map_blocks<List>(seen_.size(), check_block, [&](std::size_t begin, std::size_t end) {
    return check_original(light, distance_to, begin, end);
  });
  List all;
  for (const auto* lists : {&forth, &back}) {
    for (const List& list : *lists) all.insert(all.end(), list.begin(), list.end());
  }
  return all;
}

}  // namespace twinfleet::inline simplify
