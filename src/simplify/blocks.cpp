#include "simplify/blocks.hpp"

#include <algorithm>
#include <map>

#include "core/sorted.hpp"
#include "mesh/repair.hpp"

namespace twinfleet::inline simplify {
namespace {

/// A k-d tree for each mesh, whose leaves are blocks.
class BlockForest {
 public:
  BlockForest(const PartStream& stream, const BlockLayout& layout) : pass_(layout.pass) {
    constexpr std::uint64_t samples_per_block = 2000;
    const std::uint64_t stride = std::max<std::uint64_t>(1, layout.capacity / samples_per_block);
    std::vector<std::vector<Vector3f>> samples(layout.triangles.size());
    std::uint32_t seen = 0;
    const auto is_large = [&](std::uint64_t triangles) { return triangles > layout.capacity; };
    const auto sample = [&](const LightPart& piece) {
      if (!is_large(layout.triangles[piece.mesh])) return;
      for (const Triangle& t : piece.facets.triangles) {
        if (scrambled(scrambled(seen++)) % stride != 0) continue;
        const Vector3f& point = piece.facets.points[t[0]];
        if (point.allFinite()) samples[piece.mesh].push_back(point);
      }
    };
    if (std::ranges::any_of(layout.triangles, is_large)) stream(sample);

    std::uint64_t room = 0;
    std::uint32_t shared = 0;
    for (std::size_t m = 0; m < samples.size(); ++m) {
      const std::uint64_t triangles = layout.triangles[m];
      if (is_large(triangles)) {
        // A tenth is spare, since samples do not count exactly.
        roots_.push_back(grow(samples[m], 10 * triangles / (9 * layout.capacity) + 1));
        continue;
      }
      if (triangles > room) {
        shared = grow({}, 1);
        room = layout.capacity;
      }
      room -= triangles;
      roots_.push_back(shared);
    }
  }

  [[nodiscard]] std::size_t blocks() const { return blocks_; }

  [[nodiscard]] std::uint32_t block_of(std::uint32_t mesh, const Vector3f& point) const {
    const Fork* fork = &forks_[roots_[mesh]];
    while (fork->block == no_index)
      fork = &forks_[fork->normal.dot(point.cast<double>()) < fork->level ? fork->below : fork->above];
    return fork->block;
  }

 private:
  struct Fork {
    std::uint32_t block = no_index;
    Vector3 normal = Vector3::Zero();
    double level = 0;
    std::uint32_t below = 0;
    std::uint32_t above = 0;
  };

  std::uint32_t grow(std::span<Vector3f> samples, std::size_t leaves) {
    Fork fork;
    if (leaves == 1 || samples.size() < 2 * leaves) {
      fork.block = blocks_++;
    } else {
      // Askew, so that it runs along no face of a CAD model, and along no cut of the pass before.
      Eigen::Index axis = 0;
      bulk_bounds(samples, 0.05).sizes().maxCoeff(&axis);
      const double skew = pass_ % 2 == 0 ? 0.013 + 0.2 * pass_ : -0.7 / pass_;
      fork.normal = Vector3::Unit(axis) + skew * Vector3::Unit((axis + 1) % 3) +
                    0.61 * skew * Vector3::Unit((axis + 2) % 3);
      const auto height = [&](const Vector3f& point) { return fork.normal.dot(point.cast<double>()); };
      const std::size_t count = samples.size() * (leaves / 2) / leaves;
      std::ranges::sort(samples, {}, height);
      fork.level = 0.382 * height(samples[count - 1]) + 0.618 * height(samples[count]);
      fork.below = grow(samples.first(count), leaves / 2);
      fork.above = grow(samples.subspan(count), leaves - leaves / 2);
    }
    forks_.push_back(fork);
    return static_cast<std::uint32_t>(forks_.size() - 1);
  }

  std::uint32_t pass_;
  std::vector<Fork> forks_;
  std::vector<std::uint32_t> roots_;
  std::uint32_t blocks_ = 0;
};

/// Merges equal points that come soon after one another, which is most of those of an STL file.
Facets with_points_shared(const Facets& facets) {
  if (facets.points.size() <= facets.triangles.size()) return facets;
  Facets shared{{}, facets.triangles, facets.materials, facets.uvs};
  std::vector<std::uint32_t> recent(std::bit_ceil(facets.points.size()), no_index);
  std::vector<std::uint32_t> index;
  for (const Vector3f& point : facets.points) {
    std::uint32_t& slot = recent[(PointKey{}(PointKey(point)) >> 8U) & (recent.size() - 1)];
    if (slot == no_index || shared.points[slot] != point) {
      slot = static_cast<std::uint32_t>(shared.points.size());
      shared.points.push_back(point);
    }
    index.push_back(slot);
  }
  for (Triangle& t : shared.triangles) t = {index[t[0]], index[t[1]], index[t[2]]};
  return shared;
}

std::vector<Vector3f> points_in_both(std::span<const Vector3f> points, std::span<const Vector3f> wanted) {
  const std::vector<bool> among = points_among(points, wanted);
  std::vector<Vector3f> both;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (among[i]) both.push_back(points[i]);
  }
  return both;
}

/// Each point has a home block, and a triangle goes to the lowest of its corners'. So a point is shared only
/// if some triangle takes it away from home, and that triangle tells both blocks.
std::map<std::uint32_t, LightPart> deal_out(const LightPart& piece, const BlockForest& forest) {
  const Facets facets = with_points_shared(piece.facets);
  std::vector<std::uint32_t> homes;
  homes.reserve(facets.points.size());
  for (const Vector3f& point : facets.points) homes.push_back(forest.block_of(piece.mesh, point));
  std::map<std::uint32_t, std::vector<std::uint32_t>> triangles;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> cuts;
  for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
    const Triangle& corners = facets.triangles[t];
    const std::uint32_t block = std::min({homes[corners[0]], homes[corners[1]], homes[corners[2]]});
    triangles[block].push_back(t);
    for (const std::uint32_t point : corners) {
      if (homes[point] != block) cuts.insert(cuts.end(), {{block, point}, {homes[point], point}});
    }
  }
  std::map<std::uint32_t, LightPart> dealt;
  for (const auto& [block, own] : triangles) {
    LightPart& part = dealt[block] = {piece.mesh, piece.use, pick_facets(facets, own)};
    part.locked = points_in_both(part.facets.points, piece.locked);
  }
  sort_unique(cuts);
  for (const auto& [block, point] : cuts)
    dealt.try_emplace(block, LightPart{piece.mesh, piece.use})
        .first->second.cuts.push_back(facets.points[point]);
  return dealt;
}

}  // namespace

std::vector<std::uint64_t> write_blocks(const PartStream& stream, const BlockLayout& layout, Scene scene,
                                        const Path& path) {
  const BlockForest forest(stream, layout);
  PartFileWriter writer(path, forest.blocks());
  std::vector<std::uint64_t> triangles(forest.blocks());
  stream([&](const LightPart& piece) {
    if (piece.facets.triangles.empty()) return;
    for (auto& [block, part] : deal_out(piece, forest)) {
      triangles[block] += part.facets.triangles.size();
      writer.add(block, std::move(part));
    }
  });
  writer.commit(std::move(scene));
  return triangles;
}

SeamAndRest part_at_seam(const LightPart& part) {
  constexpr int rings = 3;
  const Facets& facets = part.facets;
  std::vector<bool> near = points_among(facets.points, part.cuts);
  std::vector<bool> in_seam(facets.triangles.size());
  for (int ring = 0; ring < rings && !part.cuts.empty(); ++ring) {
    const std::vector<bool> before = near;
    for (std::size_t t = 0; t < in_seam.size(); ++t) {
      const auto [a, b, c] = facets.triangles[t];
      if (before[a] || before[b] || before[c]) in_seam[t] = near[a] = near[b] = near[c] = true;
    }
  }
  SeamAndRest parted{
      {part.mesh, part.use, facets_where(facets, [&](std::uint32_t t) { return in_seam[t]; }), part.locked},
      {part.mesh, part.use, facets_where(facets, [&](std::uint32_t t) { return !in_seam[t]; })}};
  std::ranges::copy(points_in_both(parted.rest.facets.points, parted.seam.facets.points),
                    std::back_inserter(parted.seam.locked));
  return parted;
}

}  // namespace twinfleet::inline simplify
