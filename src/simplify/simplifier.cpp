#include "simplify/simplifier.hpp"

#include "simplify/collapser.hpp"
#include "simplify/joined_parts.hpp"

namespace twinfleet::inline simplify {

struct Simplifier::State {
  State(std::span<const LightPart> parts, const CostTerms& terms, double magnification)
      : joined(parts, magnification),
        collapser(make_collapse_mesh(joined.input(), terms), joined.instances()) {}

  JoinedParts joined;
  Collapser collapser;
};

double magnification_for(double size) {
  return size > 0 && std::isfinite(size) ? std::ldexp(1.0, std::clamp(10 - std::ilogb(size), -100, 100)) : 1;
}

double magnification_for(std::span<const LightPart> parts) {
  double size = 0;
  for (const LightPart& part : parts) {
    if (part.facets.points.empty()) continue;
    size = std::max(size, part.use.scale * bulk_bounds(part.facets.points, 0.002).diagonal().norm());
  }
  return magnification_for(size);
}

Simplifier::Simplifier(std::span<const LightPart> parts, const CostTerms& terms, double magnification)
    : state_(std::make_unique<State>(parts, terms, magnification)) {}

Simplifier::~Simplifier() = default;

std::vector<LightPart> Simplifier::reduce_to(std::uint64_t triangles) {
  state_->collapser.reduce(triangles);
  const CollapseMesh& mesh = state_->collapser.mesh();
  const Survivors survivors = survivors_of(mesh);
  return state_->joined.split(mesh, survivors);
}

std::vector<std::uint64_t> Simplifier::survey(std::uint64_t fewest) {
  constexpr unsigned step = 8;
  std::vector<std::uint64_t> counts{state_->collapser.triangles()};
  for (unsigned key = step - 1; key < never_key; key += step) {
    if (key >= state_->collapser.least_key()) state_->collapser.reduce(fewest, static_cast<CostKey>(key));
    counts.push_back(state_->collapser.triangles());
  }
  return counts;
}

}  // namespace twinfleet::inline simplify
