#pragma once

#include "simplify/cost_terms.hpp"
#include "simplify/part.hpp"

namespace twinfleet::inline simplify {

/// A repaired part, simplified so that in every instance no point of it is farther than `error` millimetres
/// from the original, and no point of the original from it. That is proved over whole triangles.
[[nodiscard]] LightPart within_error(const LightPart& part, CostTerms terms, double error);

}  // namespace twinfleet::inline simplify
