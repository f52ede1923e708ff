#pragma once

#include "metrology/datum_frame.hpp"

namespace twinfleet::inline metrology {

struct Passage {
  Real clearance;            ///< Radial, along the line that leaves the most.
  std::vector<Vec> offsets;  ///< Of the bores' mouths from the least-squares line through them.
  Real centred;              ///< What the clearance would be if they were in line.
};

/// Whether a shaft, wherever it is now, can be put through all of the bores at once.
[[nodiscard]] Passage passage_through(std::span<const FramedFeature> shaft_and_bores);

}  // namespace twinfleet::inline metrology
