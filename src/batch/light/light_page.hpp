#pragma once

#include "batch/light/light_outcome.hpp"
#include "report/shown_mesh.hpp"

namespace twinfleet::inline batch {

/// What the page of a light model draws. Each mesh is named by its number in the scene.
class LightPictures {
 public:
  /// None, as of a model that was larger than memory.
  LightPictures() = default;
  LightPictures(const Scene& scene, std::span<const LightPart> original);

  /// The finest level, from which the original's points get their errors. Those of removed regions get none.
  void add_light(std::span<const LightPart> light, const HiddenRegions& hidden);
  /// Throws Error.
  void write(const LightRequest& request, const LightOutcome& outcome, const HiddenRegions& hidden) const;

 private:
  Table instances_;
  std::vector<ShownMesh> before_;
  std::vector<ShownMesh> after_;
  Numbers errors_;
  bool thinned_ = false;
};

}  // namespace twinfleet::inline batch
