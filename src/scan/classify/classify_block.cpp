// Neighbouring points take nearly the same path down a tree. So a whole block descends together, as a bit
// mask: each node costs one vector comparison, and no point is ever gathered. Comparisons are exact, so every
// instruction set gives the same labels.

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scan/classify/classify_block.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/highway.h>

#include <cstring>

#include "scan/classify/forest.hpp"
#include "scan/classify/tally.hpp"

HWY_BEFORE_NAMESPACE();
namespace twinfleet::inline scan::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE std::uint64_t points_under(const float* row, float threshold) {
  const hn::CappedTag<float, block_points> tag;
  const auto limit = hn::Set(tag, threshold);
  std::uint64_t mask = 0;
  for (std::size_t first = 0; first < block_points; first += hn::Lanes(tag)) {
    std::array<std::uint8_t, 8> bytes;
    const std::size_t written =
        hn::StoreMaskBits(tag, hn::Lt(hn::LoadU(tag, row + first), limit), bytes.data());
    std::uint64_t bits = 0;
    std::memcpy(&bits, bytes.data(), written);
    mask |= bits << first;
  }
  return mask;
}

void descend_trees(const Forest& forest, const FeatureBlock& block, std::uint64_t points, Tally& tally) {
  struct Branch {
    std::uint32_t node;
    std::uint64_t points;
  };
  // The waiting branches share no point, so there are never more of them than points.
  std::array<Branch, block_points + 1> waiting;
  for (std::size_t tree = 0; tree < forest.roots.size(); ++tree) {
    // A face that has every vote of a majority of the trees has won.
    if (tree == forest.roots.size() / 2 + 1) points &= ~tally.points_with(tree, forest.faces);
    if (points == 0) break;
    waiting[0] = {forest.roots[tree], points};
    for (std::size_t count = 1; count > 0;) {
      Branch branch = waiting[--count];
      Forest::Node node = forest.nodes[branch.node];
      while (node.feature != Forest::leaf) {
        const std::uint64_t under =
            branch.points & points_under(block.rows[node.feature].data(), node.threshold);
        waiting[count] = {node.next + 1U, branch.points & ~under};
        count += under != 0 && under != branch.points ? 1 : 0;
        branch.points = under != 0 ? under : branch.points;
        node = forest.nodes[node.next + (under != 0 ? 0U : 1U)];
      }
      tally.add(node.next, branch.points);
    }
  }
}

}  // namespace twinfleet::inline scan::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace twinfleet::inline scan {

HWY_EXPORT(descend_trees);

void classify_block(const Forest& forest, const FeatureBlock& block, std::span<Vote> votes) {
  if (votes.empty()) return;
  thread_local Tally tally;
  tally.clear();
  HWY_DYNAMIC_DISPATCH(descend_trees)
  (forest, block, ~std::uint64_t{0} >> (block_points - votes.size()), tally);
  tally.elect(forest.faces, votes);
}

}  // namespace twinfleet::inline scan
#endif
