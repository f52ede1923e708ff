#include "mesh/orient.hpp"

#include <algorithm>
#include <tuple>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline mesh {
namespace {

/// Union-find in which each member knows whether it is flipped against its root.
class SignedSets {
 public:
  struct Root {
    std::uint32_t index;
    bool flipped;
  };

  explicit SignedSets(std::size_t count) : links_(count), sizes_(count, 1) {
    for (std::uint32_t i = 0; i < count; ++i) links_[i] = {i, false};
  }

  Root find(std::uint32_t item) {
    Root root = links_[item];
    while (links_[root.index].index != root.index) {
      root = {links_[root.index].index, root.flipped != links_[root.index].flipped};
    }
    return links_[item] = root;
  }

  void join(std::uint32_t a, std::uint32_t b, bool opposed) {
    Root big = find(a);
    Root small = find(b);
    if (big.index == small.index) return;
    if (sizes_[big.index] < sizes_[small.index]) std::swap(big, small);
    links_[small.index] = {big.index, opposed != (big.flipped != small.flipped)};
    sizes_[big.index] += sizes_[small.index];
  }

  [[nodiscard]] std::uint32_t count_in(std::uint32_t root) const { return sizes_[root]; }

 private:
  std::vector<Root> links_;
  std::vector<std::uint32_t> sizes_;
};

/// Positive when two sets agree as they stand.
struct SideVote {
  std::uint32_t a;
  std::uint32_t b;
  float weight;
};

/// Restates the votes between roots, and sums those between the same two.
std::vector<SideVote> tally(SignedSets& sets, std::vector<SideVote> votes) {
  for (SideVote& vote : votes) {
    const SignedSets::Root a = sets.find(vote.a);
    const SignedSets::Root b = sets.find(vote.b);
    vote = {std::min(a.index, b.index), std::max(a.index, b.index),
            a.flipped == b.flipped ? vote.weight : -vote.weight};
  }
  std::erase_if(votes, [](const SideVote& vote) { return vote.a == vote.b; });
  std::ranges::stable_sort(votes, {}, [](const SideVote& vote) { return std::tuple(vote.a, vote.b); });
  std::vector<SideVote> sums;
  for (const SideVote& vote : votes) {
    if (sums.empty() || sums.back().a != vote.a || sums.back().b != vote.b) {
      sums.push_back({vote.a, vote.b, 0});
    }
    sums.back().weight += vote.weight;
  }
  return sums;
}

/// Small sets join their strongest neighbour first, so that by the time two faces meet, the whole crease
/// between them votes and no single link can turn a face over.
void join_by_votes(SignedSets& sets, std::vector<SideVote> votes, std::size_t count) {
  std::vector<bool> joined;
  for (std::size_t limit = 2; !(votes = tally(sets, std::move(votes))).empty();
       limit = std::min(4 * limit, 2 * count)) {
    std::ranges::stable_sort(votes, {}, [](const SideVote& vote) { return -std::abs(vote.weight); });
    joined.assign(count, false);
    for (const SideVote& vote : votes) {
      const std::uint32_t a = sets.find(vote.a).index;
      const std::uint32_t b = sets.find(vote.b).index;
      const auto may_choose = [&](std::uint32_t root) {
        return !joined[root] && sets.count_in(root) < limit;
      };
      if (!may_choose(a) && !may_choose(b)) continue;
      sets.join(vote.a, vote.b, vote.weight < 0);
      joined[a] = joined[b] = true;
    }
  }
}

/// Two layers that run side by side face opposite ways.
void join_across_walls(SignedSets& sets, const WallProbes& walls, std::span<const Vector3f> normals) {
  std::vector<SideVote> votes;
  for (const auto& [a, b] : walls.pairs) votes.push_back({a, b, -normals[a].dot(normals[b])});
  for (const SideVote& vote : tally(sets, std::move(votes))) {
    const std::uint32_t smaller =
        std::min(sets.count_in(sets.find(vote.a).index), sets.count_in(sets.find(vote.b).index));
    if (std::abs(vote.weight) > std::max(5.0, 0.5 * smaller / static_cast<double>(walls.stride)))
      sets.join(vote.a, vote.b, vote.weight < 0);
  }
}

void face_outwards(SignedSets& sets, std::span<const Vector3f> points, std::vector<Vector3f>& normals) {
  std::vector<Vector3> sums(points.size(), Vector3::Zero());
  for (std::uint32_t i = 0; i < points.size(); ++i) sums[sets.find(i).index] += points[i].cast<double>();
  std::vector<double> outwardness(points.size());
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    const SignedSets::Root root = sets.find(i);
    if (root.flipped) normals[i] = -normals[i];
    const Vector3 middle = sums[root.index] / sets.count_in(root.index);
    outwardness[root.index] += normals[i].cast<double>().dot(points[i].cast<double>() - middle);
  }
  for (std::uint32_t i = 0; i < points.size(); ++i) {
    if (outwardness[sets.find(i).index] < 0) normals[i] = -normals[i];
  }
}

}  // namespace

std::vector<std::uint32_t> orient_normals(const Graph& graph, std::span<const Vector3f> points,
                                          const WallProbes& walls, std::vector<Vector3f>& normals) {
  SignedSets sets(points.size());
  const auto for_each_link = [&](const auto& visit) {
    for (std::uint32_t i = 0; i < points.size(); ++i) {
      for (const std::uint32_t j : graph[i]) visit(i, j);
    }
  };
  const auto along = [&](std::uint32_t i, std::uint32_t j) {
    return Vector3f((points[j] - points[i]).normalized());
  };
  const auto smooth = [&](std::uint32_t i, std::uint32_t j) {
    return std::abs(normals[i].dot(normals[j])) > 0.98F && std::abs(normals[i].dot(along(i, j))) < 0.25F;
  };
  // Even a smooth link can be wrong, where two surfaces run together at a knife edge. So links alone make
  // only small sets, and votes do the rest.
  constexpr std::uint32_t largest_unvoted = 40;
  for_each_link([&](std::uint32_t i, std::uint32_t j) {
    const bool small =
        sets.count_in(sets.find(i).index) + sets.count_in(sets.find(j).index) <= largest_unvoted;
    if (small && smooth(i, j)) sets.join(i, j, normals[i].dot(normals[j]) < 0);
  });
  std::vector<SideVote> votes;
  for_each_link([&](std::uint32_t i, std::uint32_t j) {
    if (sets.find(i).index == sets.find(j).index) return;
    // On any circle, each normal is the other's mirror image across the chord's bisector.
    const Vector3f chord = along(i, j);
    const float agreement = normals[i].dot(normals[j]) - 2 * normals[i].dot(chord) * normals[j].dot(chord);
    votes.push_back({i, j, agreement * agreement * agreement});
  });
  join_by_votes(sets, std::move(votes), points.size());
  join_across_walls(sets, walls, normals);
  face_outwards(sets, points, normals);

  DisjointSets smooth_sets(points.size());
  for_each_link([&](std::uint32_t i, std::uint32_t j) {
    if (normals[i].dot(normals[j]) > 0 && smooth(i, j)) smooth_sets.join(i, j);
  });
  std::vector<std::uint32_t> patches(points.size());
  for (std::uint32_t i = 0; i < points.size(); ++i) patches[i] = smooth_sets.find(i);
  return patches;
}

bool sides_agree(const Graph& graph, std::span<const Vector3f> normals) {
  std::size_t links = 0;
  std::size_t opposed = 0;
  for (std::size_t i = 0; i < normals.size(); i += 1 + normals.size() / 4096) {
    for (const std::uint32_t j : graph[i]) {
      ++links;
      opposed += normals[i].dot(normals[j]) < -0.8F ? 1 : 0;
    }
  }
  return 20 * opposed <= links;
}

}  // namespace twinfleet::inline mesh
