#include "simplify/budget.hpp"

#include <algorithm>

#include "mesh/repair.hpp"
#include "simplify/simplifier.hpp"

namespace twinfleet::inline simplify {
namespace {

double triangles_at(const BlockSurvey& block, double step) {
  const auto below = std::min(static_cast<std::size_t>(step), block.triangles.size() - 2);
  return std::lerp(block.triangles[below], block.triangles[below + 1], step - static_cast<double>(below));
}

/// Each point on a cut holds a triangle. At the block's own density, the root of its ratio would stay.
double triangles_in_the_end(const BlockSurvey& block, double step) {
  constexpr double caution = 0.8;  // A seam that must lose too much would show.
  const double triangles = triangles_at(block, step);
  const double cuts = std::min(block.cuts, triangles);
  const double ratio = (triangles - cuts) / std::max(1.0, block.triangles.front() - cuts);
  return triangles - caution * cuts * (1 - std::sqrt(ratio));
}

}  // namespace

BlockSurvey survey_block(std::span<const LightPart> parts, const CostTerms& terms, double magnification,
                         double least) {
  BlockSurvey survey;
  for (const LightPart& part : parts) {
    const std::vector<bool> cut = points_among(part.facets.points, part.cuts);
    survey.cuts += static_cast<double>(part.use.instances) *
                   static_cast<double>(std::count(cut.begin(), cut.end(), true));
  }
  const auto fewest = static_cast<std::uint64_t>(least * static_cast<double>(drawn_triangles(parts)));
  for (const std::uint64_t count : Simplifier(parts, terms, magnification).survey(fewest))
    survey.triangles.push_back(static_cast<double>(count));
  return survey;
}

std::vector<std::uint64_t> share_budget(std::span<const BlockSurvey> blocks, std::uint64_t budget,
                                        bool seams_follow) {
  if (blocks.empty()) return {};
  double low = 0;
  auto high = static_cast<double>(blocks.front().triangles.size() - 1);
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    double total = 0;
    for (const BlockSurvey& block : blocks)
      total += seams_follow ? triangles_in_the_end(block, middle) : triangles_at(block, middle);
    (total > static_cast<double>(budget) ? low : high) = middle;
  }
  std::vector<std::uint64_t> shares;
  for (const BlockSurvey& block : blocks)
    shares.push_back(static_cast<std::uint64_t>(triangles_at(block, high)));
  return shares;
}

}  // namespace twinfleet::inline simplify
