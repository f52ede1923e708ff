#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/statistics.hpp"

namespace twinfleet::inline structure {

// The only user of igraph, which is not for two threads at once.

struct Link {
  std::uint32_t a;
  std::uint32_t b;
  double weight = 1;
};

struct Communities {
  std::vector<std::uint32_t> labels{};  ///< For each node, from 0, in the order of first appearance.
  std::uint32_t count = 0;
  double modularity = 0;
};

/// When to stop dividing. With neither, it is while the modularity clearly rises.
struct StopRule {
  std::size_t groups = 0;        ///< Once there are this many.
  double betweenness = unknown;  ///< Once no link carries more shortest paths than this.

  [[nodiscard]] bool is_given() const { return groups > 0 || betweenness >= 0; }
};

/// Removes the link that carries most shortest paths, again and again. Weights are ignored. It takes time as
/// the nodes times the square of the links, so it throws Error for over 5,000 of those.
[[nodiscard]] Communities girvan_newman(std::size_t nodes, std::span<const Link> links,
                                        const StopRule& rule = {});

/// Maximises the weighted modularity. For at least `groups`, the resolution is raised until there are.
[[nodiscard]] Communities leiden(std::size_t nodes, std::span<const Link> links, std::size_t groups = 0);

}  // namespace twinfleet::inline structure
