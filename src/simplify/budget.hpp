#pragma once

#include "core/archive.hpp"
#include "simplify/cost_terms.hpp"
#include "simplify/part.hpp"

// One budget over blocks that are never in memory together.
namespace twinfleet::inline simplify {

/// For one block, after each rise in cost. Costs compare between blocks of one magnification.
struct BlockSurvey {
  void list_fields(Archive& archive) { archive(triangles, cuts); }

  std::vector<double> triangles;  ///< Drawn, with the cuts locked.
  double cuts = 0;                ///< Drawn points on them.
};

/// Collapses the parts until the share `least` of their triangles is left.
[[nodiscard]] BlockSurvey survey_block(std::span<const LightPart> parts, const CostTerms& terms,
                                       double magnification, double least);

/// For each block, the triangles that it has at the one cost at which they add up to `budget`. With
/// `seams_follow`, that is once the seams have been simplified to the same cost.
[[nodiscard]] std::vector<std::uint64_t> share_budget(std::span<const BlockSurvey> blocks,
                                                      std::uint64_t budget, bool seams_follow);

}  // namespace twinfleet::inline simplify
