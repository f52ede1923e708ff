#pragma once

#include "simplify/part.hpp"

namespace twinfleet::inline simplify {

/// What the bound of a level leaves for one part, once its points are rounded to floats in the world.
class ErrorAllowance {
 public:
  explicit ErrorAllowance(const Scene& scene);
  [[nodiscard]] double of(const LightPart& part, double error) const;

 private:
  std::vector<double> reaches_;  ///< For each mesh, how far its instances are from the origin.
};

}  // namespace twinfleet::inline simplify
