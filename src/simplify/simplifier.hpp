#pragma once

#include <memory>

#include "simplify/cost_terms.hpp"
#include "simplify/part.hpp"

namespace twinfleet::inline simplify {

/// A power of two that brings a model of this size, in millimetres, to where floats hold its costs.
[[nodiscard]] double magnification_for(double size);
[[nodiscard]] double magnification_for(std::span<const LightPart> parts);

/// Simplifies repaired parts under one budget. Triangles count once for each instance.
class Simplifier {
 public:
  /// The parts must outlive it. Costs of different runs compare if their magnifications are equal.
  Simplifier(std::span<const LightPart> parts, const CostTerms& terms, double magnification);
  ~Simplifier();
  Simplifier(const Simplifier&) = delete;
  Simplifier& operator=(const Simplifier&) = delete;

  /// The parts with at most this many triangles, or as few as can be. A later call may ask for fewer.
  [[nodiscard]] std::vector<LightPart> reduce_to(std::uint64_t triangles);

  /// Collapses until `fewest` are left, and returns the triangles that were left after each rise in cost.
  [[nodiscard]] std::vector<std::uint64_t> survey(std::uint64_t fewest);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace twinfleet::inline simplify
