#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet::inline structure {

/// Unlike Eigen's own test, this one has no branches.
[[nodiscard]] inline bool boxes_meet(const Box& a, const Box& b) {
  return (a.min().cwiseMax(b.min()) - a.max().cwiseMin(b.max())).maxCoeff() <= 0;
}
[[nodiscard]] inline double squared_gap(const Box& a, const Box& b) {
  return (a.min() - b.max()).cwiseMax(b.min() - a.max()).cwiseMax(0).squaredNorm();
}
[[nodiscard]] inline Box grown(const Box& box, double margin) {
  return {box.min().array() - margin, box.max().array() + margin};
}

/// A hierarchy of boxes over items that lie in its order. Embree's cannot be stored, moved with its part, or
/// walked against another.
struct BoxTree {
  struct Node {
    std::uint32_t
        first;  ///< A leaf's first item; or else the second child. The first child is the next node.
    std::uint32_t count;  ///< 0 unless it is a leaf.
  };
  static constexpr std::size_t most_depth = 80;
  static constexpr std::size_t leaf_items = 8;

  std::vector<Node> nodes{};
  std::vector<Box> boxes{};  ///< For each node, once fitted.

  template <class BoxOf>
  void fit(const BoxOf& box_of) {
    boxes.resize(nodes.size());
    for (std::size_t n = nodes.size(); n-- > 0;) {
      const auto [first, count] = nodes[n];
      Box box = count == 0 ? boxes[n + 1].merged(boxes[first]) : box_of(first);
      for (std::uint32_t k = 1; k < count; ++k) box.extend(box_of(first + k));
      boxes[n] = box;
    }
  }

  /// Calls `stop(leaf, box)` for the leaves that `enter(box)` leads to, until one returns true.
  template <class Enter, class Stop>
  bool search(const Enter& enter, const Stop& stop) const {  // NOLINT(modernize-use-nodiscard)
    std::array<std::uint32_t, most_depth> stack;             // NOLINT(cppcoreguidelines-pro-type-member-init)
    stack[0] = 0;
    for (std::size_t size = nodes.empty() ? 0 : 1; size > 0;) {
      std::uint32_t n = stack[--size];
      for (; enter(boxes[n]); ++n) {
        if (nodes[n].count == 0) {
          stack[size++] = nodes[n].first;
          continue;
        }
        if (stop(nodes[n], boxes[n])) return true;
        break;
      }
    }
    return false;
  }

  /// Calls `visit(item)` for all in the leaves that a box meets.
  template <class Visit>
  void for_each_in(const Box& region, const Visit& visit) const {
    search([&](const Box& box) { return boxes_meet(box, region); },
           [&](const Node& leaf, const Box& /*box*/) {
             for (std::uint32_t k = 0; k < leaf.count; ++k) visit(leaf.first + k);
             return false;
           });
  }

  /// Calls `visit(item)` for the leaves within a squared distance, near ones first. It may lower that limit.
  template <class Visit>
  void for_each_near(const Vector3& point, const double& limit, const Visit& visit) const {
    struct Waiting {
      std::uint32_t node;
      double squared;
    };
    const auto waiting = [&](std::uint32_t n) { return Waiting{n, squared_gap(boxes[n], {point, point})}; };
    std::array<Waiting, most_depth> stack;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    stack[0] = {0, 0};
    for (std::size_t size = nodes.empty() ? 0 : 1; size > 0;) {
      Waiting here = stack[--size];
      while (here.squared <= limit && nodes[here.node].count == 0) {
        Waiting other = waiting(nodes[here.node].first);
        here = waiting(here.node + 1);
        if (other.squared < here.squared) std::swap(here, other);
        stack[size++] = other;
      }
      const Node leaf = nodes[here.node];
      for (std::uint32_t k = 0; k < leaf.count && here.squared <= limit; ++k) visit(leaf.first + k);
    }
  }
};

/// A tree, not yet fitted, over items with these finite centres. `order` gets the items in the tree's order.
[[nodiscard]] BoxTree make_box_tree(std::span<const Vector3f> centres, std::vector<std::uint32_t>& order);

template <class T>
[[nodiscard]] std::vector<T> in_order(const std::vector<T>& items, std::span<const std::uint32_t> order) {
  std::vector<T> ordered;
  ordered.reserve(order.size());
  for (const std::uint32_t index : order) ordered.push_back(items[index]);
  return ordered;
}

}  // namespace twinfleet::inline structure
