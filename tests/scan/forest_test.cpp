#include "scan/classify/forest.hpp"

#include <hwy/targets.h>

#include "core/random.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// A thousand cubes, by three of the features; the others are noise.
Example cube_example(Random& random) {
  Example example{};
  for (float& feature : example.features) feature = static_cast<float>(random.uniform(0, 10));
  for (std::size_t k = 0; k < 3; ++k) {
    example.label = 10 * example.label + std::min(9U, static_cast<std::uint32_t>(example.features[2 * k]));
  }
  return example;
}

Forest cube_forest(std::size_t examples, std::uint32_t faces) {
  Random random(1);
  std::vector<Example> all(examples);
  for (Example& example : all) example = cube_example(random);
  return grow_forest(all, faces);
}

/// The textbook way: one point at a time, down every tree.
Vote plain_vote(const Forest& forest, const Features& features) {
  std::vector<int> votes(forest.clutter_class() + 1);
  for (std::uint32_t node : forest.roots) {
    while (forest.nodes[node].feature != Forest::leaf) {
      node = forest.nodes[node].next +
             (features[forest.nodes[node].feature] < forest.nodes[node].threshold ? 0U : 1U);
    }
    ++votes[forest.nodes[node].next];
  }
  const auto face = std::max_element(votes.begin(), votes.begin() + forest.faces);
  return {static_cast<std::uint32_t>(std::ranges::max_element(votes) - votes.begin()),
          *face > 0 ? static_cast<std::uint32_t>(face - votes.begin()) : UINT32_MAX};
}

TEST(Forest, LearnsAThousandClasses) {
  const Forest forest = cube_forest(200'000, 1000);
  Random random(2);
  int right = 0;
  for (int k = 0; k < 2000; ++k) {
    const Example example = cube_example(random);
    right += plain_vote(forest, example.features).label == example.label ? 1 : 0;
  }
  EXPECT_GT(right, 1940);
}

TEST(Forest, BlocksVoteAsSinglePointsDoOnEveryInstructionSet) {
  // Too few examples, so that the trees disagree; the last two cubes are edge and clutter.
  const Forest forest = cube_forest(20'000, 998);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    Random random(3);
    for (std::size_t count = 1; count <= block_points; ++count) {
      FeatureBlock block{};
      std::vector<Vote> expected;
      for (std::size_t k = 0; k < count; ++k) {
        Features features = cube_example(random).features;
        if (k % 4 == 0) features[0] = features[2] = 9.5;
        for (std::size_t f = 0; f < feature_count; ++f) block.rows[f][k] = features[f];
        expected.push_back(plain_vote(forest, features));
      }
      std::vector<Vote> votes(count);
      classify_block(forest, block, votes);
      for (std::size_t k = 0; k < count; ++k) {
        ASSERT_EQ(std::pair(votes[k].label, votes[k].face), std::pair(expected[k].label, expected[k].face))
            << hwy::TargetName(target);
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace twinfleet
