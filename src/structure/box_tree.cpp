#include "structure/box_tree.hpp"

#include <algorithm>

namespace twinfleet::inline structure {
namespace {

struct TreeItem {
  Eigen::Array3f centre;
  std::uint32_t index;
};

/// Puts first those below the middle of the longest side, and returns how many they are.
std::size_t part_in_space(std::span<TreeItem> items) {
  Eigen::Array3f low = items[0].centre;
  Eigen::Array3f high = low;
  for (const TreeItem& item : items) {
    low = low.min(item.centre);
    high = high.max(item.centre);
  }
  Eigen::Index axis = 0;
  (high - low).maxCoeff(&axis);
  const float middle = low[axis] / 2 + high[axis] / 2;
  std::size_t below = 0;
  for (TreeItem& item : items) {  // With no branch, since it could not be predicted.
    const bool is_below = item.centre[axis] < middle;
    std::swap(item, items[below]);
    below += is_below ? 1 : 0;
  }
  return below;
}

// NOLINTNEXTLINE(misc-no-recursion)
void add_subtree(std::span<TreeItem> items, std::size_t first, std::size_t depth, BoxTree& tree) {
  const std::size_t here = tree.nodes.size();
  tree.nodes.push_back({static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(items.size())});
  if (items.size() <= BoxTree::leaf_items) return;
  // Halving the count ends any list within 32 more levels.
  std::size_t below = depth + 34 < BoxTree::most_depth ? part_in_space(items) : 0;
  if (below == 0 || below == items.size()) below = items.size() / 2;
  add_subtree(items.first(below), first, depth + 1, tree);
  tree.nodes[here] = {static_cast<std::uint32_t>(tree.nodes.size()), 0};
  add_subtree(items.subspan(below), first + below, depth + 1, tree);
}

}  // namespace

BoxTree make_box_tree(std::span<const Vector3f> centres, std::vector<std::uint32_t>& order) {
  std::vector<TreeItem> items(centres.size());
  for (std::uint32_t i = 0; i < items.size(); ++i) items[i] = {centres[i], i};
  BoxTree tree;
  if (!items.empty()) add_subtree(items, 0, 0, tree);
  order.resize(items.size());
  std::ranges::transform(items, order.begin(), &TreeItem::index);
  return tree;
}

}  // namespace twinfleet::inline structure
