#include "simplify/joined_parts.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/repair.hpp"
#include "simplify/carry_uvs.hpp"
#include "simplify/surface_fit.hpp"

namespace twinfleet::inline simplify {
namespace {

/// The sides, as `3 * triangle + k`, across which the material or the texture breaks.
std::vector<std::uint32_t> seams_of(const Facets& facets) {
  std::vector<std::uint32_t> seams;
  if (facets.uvs.empty() &&
      std::ranges::adjacent_find(facets.materials, std::not_equal_to()) == facets.materials.end())
    return seams;
  const std::vector<std::uint32_t> across = neighbouring_sides(facets);
  for (std::uint32_t side = 0; side < across.size(); ++side) {
    if (across[side] == no_index) continue;
    const std::uint32_t t = side / 3;
    const std::uint32_t other = across[side] / 3;
    const auto breaks_at = [&](std::uint32_t k) {
      const auto there = std::ranges::find(facets.triangles[other], facets.triangles[t][k]) -
                         facets.triangles[other].begin();
      return !facets.uvs.empty() && facets.uvs[t][k] != facets.uvs[other][static_cast<std::size_t>(there)];
    };
    if (facets.materials[t] != facets.materials[other] || breaks_at(side % 3) || breaks_at((side + 1) % 3))
      seams.push_back(side);
  }
  return seams;
}

}  // namespace

Survivors survivors_of(const CollapseMesh& mesh) {
  Survivors survivors{{}, std::vector<std::uint32_t>(mesh.vertices.size())};
  const auto list_faces = [&](std::size_t begin, std::size_t end) {
    std::vector<std::uint32_t> faces(end - begin + 1);
    std::size_t count = 0;
    for (std::size_t f = begin; f < end; ++f) {
      faces[count] = static_cast<std::uint32_t>(f);
      count += 1 - mesh.lost[f];
    }
    return std::vector(faces.begin(), faces.begin() + static_cast<std::ptrdiff_t>(count));
  };
  for (const auto& faces : map_blocks<std::vector<std::uint32_t>>(mesh.faces.size(), point_block, list_faces))
    survivors.faces.insert(survivors.faces.end(), faces.begin(), faces.end());
  for_each_index(mesh.vertices.size(), point_block, [&](std::size_t v) {
    auto heir = static_cast<std::uint32_t>(v);
    while (mesh.states[heir].gone != 0) heir = mesh.tallies[heir];
    survivors.heirs[v] = heir;
  });
  return survivors;
}

float JoinedParts::factor_of(const LightPart& part) const {
  // Rotations in floats are not quite rotations, and a factor of two rounds nothing.
  const double scale = std::abs(part.use.scale - 1) < 1e-4 || part.use.scale <= 0 ? 1 : part.use.scale;
  return static_cast<float>(scale * magnification_);
}

JoinedParts::JoinedParts(std::span<const LightPart> parts, double magnification)
    : parts_(parts), magnification_(magnification) {
  for (const LightPart& part : parts) {
    first_points_.push_back(first_points_.back() + static_cast<std::uint32_t>(part.facets.points.size()));
    first_triangles_.push_back(first_triangles_.back() +
                               static_cast<std::uint32_t>(part.facets.triangles.size()));
  }
  input_.points.resize(first_points_.back());
  triangles_.resize(parts.size() == 1 ? 0 : first_triangles_.back());
  input_.triangles = parts.size() == 1 ? parts[0].facets.triangles : triangles_;
  std::vector<std::vector<std::uint32_t>> seams(parts.size());
  for_each_index(parts.size(), 1, [&](std::size_t p) {
    const Facets& facets = parts[p].facets;
    const std::uint32_t base = first_points_[p];
    const float factor = factor_of(parts[p]);
    for_each_index(facets.points.size(), point_block,
                   [&](std::size_t i) { input_.points[base + i] = factor * facets.points[i]; });
    for (std::size_t k = 0; parts.size() > 1 && k < facets.triangles.size(); ++k) {
      const Triangle& t = facets.triangles[k];
      triangles_[first_triangles_[p] + k] = {base + t[0], base + t[1], base + t[2]};
    }
    seams[p] = seams_of(facets);
  });
  for (std::size_t p = 0; p < parts.size(); ++p) {
    for (const std::uint32_t side : seams[p]) input_.seams.push_back(3 * first_triangles_[p] + side);
    if (parts[p].locked.empty() && parts[p].cuts.empty()) continue;
    const std::vector<bool> locked = points_among(parts[p].facets.points, held_points(parts[p]));
    for (std::uint32_t i = 0; i < locked.size(); ++i) {
      if (locked[i]) input_.locked.push_back(first_points_[p] + i);
    }
  }
}

std::vector<std::uint32_t> JoinedParts::instances() const {
  std::vector<std::uint32_t> instances;
  if (std::ranges::all_of(parts_, [](const LightPart& part) { return part.use.instances <= 1; }))
    return instances;
  for (const LightPart& part : parts_)
    instances.insert(instances.end(), part.facets.points.size(),
                     static_cast<std::uint32_t>(part.use.instances));
  return instances;
}

std::vector<LightPart> JoinedParts::split(const CollapseMesh& mesh, const Survivors& survivors) const {
  const auto part_of = [&](std::uint32_t face) {
    return static_cast<std::size_t>(std::ranges::upper_bound(first_triangles_, mesh.faces[face].source) -
                                    first_triangles_.begin() - 1);
  };
  const auto faces = parts_.size() == 1 ? Buckets<std::uint32_t>()
                                        : fill_buckets<std::uint32_t>(parts_.size(), [&](const auto& put) {
                                            for (const std::uint32_t face : survivors.faces)
                                              put(part_of(face), face);
                                          });
  std::vector<LightPart> light(parts_.size());
  for_each_index(parts_.size(), 1, [&](std::size_t p) {
    const std::span<const std::uint32_t> own = parts_.size() == 1 ? survivors.faces : faces[p];
    light[p] = {parts_[p].mesh, parts_[p].use, facets_of(p, mesh, own, survivors.heirs), parts_[p].locked,
                parts_[p].cuts};
  });
  return light;
}

Facets JoinedParts::facets_of(std::size_t p, const CollapseMesh& mesh, std::span<const std::uint32_t> faces,
                              std::span<const std::uint32_t> all_heirs) const {
  constexpr std::uint32_t most_for_thorough_fit = 500'000;
  const Facets& original = parts_[p].facets;
  const std::uint32_t base = first_points_[p];
  std::vector<std::uint32_t> index(original.points.size(), no_index);
  std::uint32_t count = 0;
  for (std::uint32_t i = 0; i < index.size(); ++i) {
    const bool stays = mesh.states[base + i].degree > 0;
    index[i] = stays ? count : no_index;
    count += stays ? 1 : 0;
  }
  Facets light{std::vector<Vector3f>(count), std::vector<Triangle>(faces.size()),
               std::vector<std::uint32_t>(faces.size())};
  std::vector<std::uint32_t> heirs(index.size());
  std::vector<float> leeway(count);
  for_each_index(index.size(), point_block, [&](std::size_t i) {
    heirs[i] = index[all_heirs[base + i] - base];
    if (index[i] == no_index) return;
    const CollapseVertex& vertex = mesh.vertices[base + i];
    light.points[index[i]] = point_of(p, mesh, static_cast<std::uint32_t>(i));
    // Twice its RMS distance from its planes: corners that are exact stay so.
    if (!vertex.locked() && mesh.states[base + i].irregular == 0)
      leeway[index[i]] = 2 * std::sqrt(std::max(0.0F, vertex.error) / vertex.weight);
  });
  std::vector<std::uint32_t> sources(original.uvs.empty() ? 0 : faces.size());
  for_each_index(faces.size(), point_block, [&](std::size_t t) {
    const CollapseFace& face = mesh.faces[faces[t]];
    for (std::size_t k = 0; k < 3; ++k) light.triangles[t][k] = index[face.vertices[k] - base];
    light.materials[t] = original.materials[face.source - first_triangles_[p]];
    if (!sources.empty()) sources[t] = face.source - first_triangles_[p];
  });
  if (mesh.terms.fit && faces.size() < original.triangles.size()) {
    const bool thorough = first_triangles_.back() <= most_for_thorough_fit;
    fit_to_surface(original, heirs, leeway, {factor_of(parts_[p]), thorough}, light);
  }
  if (!sources.empty()) carry_uvs(original, heirs, sources, light);
  return light;
}

Vector3f JoinedParts::point_of(std::size_t part, const CollapseMesh& mesh, std::uint32_t point) const {
  const std::uint32_t vertex = first_points_[part] + point;
  const Vector3f position = to_vector(mesh.vertices[vertex].position);
  return position == input_.points[vertex] ? parts_[part].facets.points[point]
                                           : position / factor_of(parts_[part]);
}

}  // namespace twinfleet::inline simplify
