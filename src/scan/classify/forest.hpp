#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace twinfleet::inline scan {

/// Position from the middle of the part's box, normal, and the two principal curvatures.
constexpr std::size_t feature_count = 8;
using Features = std::array<float, feature_count>;

/// A random forest as one flat array. Its classes are the part's faces, then edge, then clutter.
struct Forest {
  static constexpr std::uint32_t leaf = 15;
  static constexpr std::uint32_t largest_next = (1U << 28U) - 1;
  static constexpr std::size_t most_trees = 255;

  struct Node {
    float threshold;
    std::uint32_t feature : 4;  ///< Or `leaf`.
    std::uint32_t
        next : 28;  ///< The child for values under the threshold, with the other after it; or the class.
  };

  std::uint32_t faces = 0;
  std::vector<std::uint32_t> roots;
  std::vector<Node> nodes;  ///< Children come after their parents.

  [[nodiscard]] std::uint32_t edge_class() const { return faces; }
  [[nodiscard]] std::uint32_t clutter_class() const { return faces + 1; }
};

struct Example {
  Features features;
  std::uint32_t label;
};

struct ForestOptions {
  std::size_t trees = 11;
  std::uint64_t seed = 1;
  std::size_t first_tree = 0;  ///< For one piece of a larger forest.
};

/// Grows the trees in parallel, each on half as many examples, drawn with replacement.
[[nodiscard]] Forest grow_forest(std::span<const Example> examples, std::uint32_t faces,
                                 const ForestOptions& options = {});

/// Pieces that are joined in order are the forest that would have been grown whole.
void append_trees(const Forest& piece, Forest& forest);

constexpr std::size_t block_points = 64;

/// The features of points that lie close together, one row for each feature.
struct FeatureBlock {
  alignas(64) std::array<std::array<float, block_points>, feature_count> rows;
};

struct Vote {
  std::uint32_t label;  ///< The class with the most votes; the lowest on a tie.
  std::uint32_t face;   ///< The face with the most, or `UINT32_MAX` if none has any.
};

/// Classifies the first `votes.size()` points of the block.
void classify_block(const Forest& forest, const FeatureBlock& block, std::span<Vote> votes);

}  // namespace twinfleet::inline scan
