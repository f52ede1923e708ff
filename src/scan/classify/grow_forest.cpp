#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "scan/classify/forest.hpp"

namespace twinfleet::inline scan {
namespace {

/// A split is chosen on this many of a node's examples: more would hardly move it.
constexpr std::size_t deciding_examples = 256;
constexpr std::size_t features_tried = 4;
constexpr std::size_t least_to_split = 6;

class TreeGrower {
 public:
  TreeGrower(std::uint32_t classes, Random random) : left_(classes), right_(classes), random_(random) {
    for (std::size_t n = 1; n < n_log_n_.size(); ++n) n_log_n_[n] = static_cast<double>(n) * std::log(n);
  }

  std::vector<Forest::Node> grow(std::span<const Example> all) {
    std::vector<Example> examples;
    examples.reserve(all.size() / 2 + 1);
    while (examples.size() <= all.size() / 2) examples.push_back(all[random_.below(all.size())]);

    std::vector<Forest::Node> nodes(1);
    std::vector<std::pair<std::size_t, std::span<Example>>> open{{0, examples}};
    while (!open.empty()) {
      const auto [node, members] = open.back();
      open.pop_back();
      const std::optional<Split> split = choose_split(members);
      if (!split) {
        nodes[node] = {0, Forest::leaf, commonest_label(members)};
        continue;
      }
      const auto middle = std::partition(members.begin(), members.end(), [&](const Example& e) {
        return e.features[split->feature] < split->threshold;
      });
      nodes[node] = {split->threshold, split->feature, static_cast<std::uint32_t>(nodes.size())};
      open.emplace_back(nodes.size() + 1, std::span(middle, members.end()));
      open.emplace_back(nodes.size(), std::span(members.begin(), middle));
      nodes.resize(nodes.size() + 2);
    }
    return nodes;
  }

 private:
  struct Split {
    std::uint32_t feature;
    float threshold;
    double entropy;
  };

  std::uint32_t commonest_label(std::span<const Example> members) {
    std::uint32_t best = members.front().label;
    for (const Example& e : members) {
      if (++left_[e.label] > left_[best]) best = e.label;
    }
    for (const Example& e : members) left_[e.label] = 0;
    return best;
  }

  /// Entropy, unlike Gini's index, still prefers even splits when there are a thousand classes.
  void try_feature(std::uint32_t feature, std::optional<Split>& best) {
    sorted_.clear();
    for (const Example* e : deciding_) sorted_.emplace_back(e->features[feature], e->label);
    std::ranges::sort(sorted_, {}, &std::pair<float, std::uint32_t>::first);
    const auto gain = [&](std::uint32_t count) { return n_log_n_[count + 1] - n_log_n_[count]; };
    double by_class = 0;
    for (const auto& entry : sorted_) by_class += gain(right_[entry.second]++);
    for (std::size_t k = 0; k < sorted_.size(); ++k) {
      by_class += gain(left_[sorted_[k].second]++) - gain(--right_[sorted_[k].second]);
      if (k + 1 == sorted_.size()) break;
      const double entropy = n_log_n_[k + 1] + n_log_n_[sorted_.size() - k - 1] - by_class;
      const float threshold = std::midpoint(sorted_[k].first, sorted_[k + 1].first);
      if ((!best || entropy < best->entropy) && threshold > sorted_[k].first) {
        best = {feature, threshold, entropy};
      }
    }
    for (const auto& entry : sorted_) left_[entry.second] = 0;
  }

  std::optional<Split> choose_split(std::span<const Example> members) {
    const auto other =
        std::ranges::find_if(members, [&](const Example& e) { return e.label != members.front().label; });
    if (members.size() < least_to_split || other == members.end()) return std::nullopt;
    // Two labels for certain, even if one is rare.
    deciding_ = {&members.front(), &*other};
    const std::size_t stride = 1 + (members.size() - 1) / deciding_examples;
    for (std::size_t k = stride; k < members.size(); k += stride) {
      if (&members[k] != &*other) deciding_.push_back(&members[k]);
    }
    random_.shuffle(order_);
    std::optional<Split> best;
    for (std::size_t k = 0; k < feature_count && (k < features_tried || !best); ++k) {
      try_feature(order_[k], best);
    }
    return best;
  }

  std::vector<std::uint32_t> left_;
  std::vector<std::uint32_t> right_;
  Random random_;
  std::array<double, deciding_examples + 4> n_log_n_{};
  std::vector<std::uint32_t> order_{0, 1, 2, 3, 4, 5, 6, 7};
  std::vector<const Example*> deciding_;
  std::vector<std::pair<float, std::uint32_t>> sorted_;
};

/// Appends the tree without the splits whose leaves all say the same.
void append_pruned(std::vector<Forest::Node> tree, Forest& forest) {
  for (auto node = tree.rbegin(); node != tree.rend(); ++node) {
    if (node->feature == Forest::leaf) continue;
    const Forest::Node& low = tree[node->next];
    const Forest::Node& high = tree[node->next + 1U];
    if (low.feature == Forest::leaf && high.feature == Forest::leaf && low.next == high.next) *node = low;
  }
  forest.roots.push_back(static_cast<std::uint32_t>(forest.nodes.size()));
  forest.nodes.push_back(tree.front());
  for (std::vector<std::size_t> open{forest.roots.back()}; !open.empty();) {
    const std::size_t parent = open.back();
    open.pop_back();
    if (forest.nodes[parent].feature == Forest::leaf) continue;
    const std::size_t children = forest.nodes[parent].next;
    forest.nodes[parent].next = static_cast<std::uint32_t>(forest.nodes.size());
    open.insert(open.end(), {forest.nodes.size() + 1, forest.nodes.size()});
    forest.nodes.insert(forest.nodes.end(), {tree[children], tree[children + 1]});
  }
}

}  // namespace

void append_trees(const Forest& piece, Forest& forest) {
  const auto start = static_cast<std::uint32_t>(forest.nodes.size());
  forest.faces = piece.faces;
  for (const std::uint32_t root : piece.roots) forest.roots.push_back(start + root);
  for (Forest::Node node : piece.nodes) {
    if (node.feature != Forest::leaf) node.next += start;
    forest.nodes.push_back(node);
  }
}

Forest grow_forest(std::span<const Example> examples, std::uint32_t faces, const ForestOptions& options) {
  Forest forest;
  forest.faces = faces;
  auto trees = map_blocks<std::vector<Forest::Node>>(
      examples.empty() ? 0 : options.trees, 1, [&](std::size_t tree, std::size_t /*end*/) {
        return TreeGrower(forest.clutter_class() + 1, Random(options.seed, 1, options.first_tree + tree))
            .grow(examples);
      });
  for (auto& tree : trees) append_pruned(std::move(tree), forest);
  return forest;
}

}  // namespace twinfleet::inline scan
