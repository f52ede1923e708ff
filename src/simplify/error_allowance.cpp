#include "simplify/error_allowance.hpp"

namespace twinfleet::inline simplify {

ErrorAllowance::ErrorAllowance(const Scene& scene) : reaches_(scene.meshes.size()) {
  for (const Instance& instance : instances_of(scene))
    reaches_[instance.mesh] =
        std::max(reaches_[instance.mesh], instance.world_from_points.translation().norm());
}

double ErrorAllowance::of(const LightPart& part, double error) const {
  if (part.facets.points.empty()) return error;
  const Box box = bounds_of(part.facets.points);
  const double size = part.use.scale * box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).norm();
  // Welding and glTF's metres round in the part's frame. Only STL and merging round in the world's.
  return error - 3e-6 * size - std::min(error / 4, std::ldexp(reaches_[part.mesh], -24));
}

}  // namespace twinfleet::inline simplify
