#pragma once

#include "metrology/surface/filter_face.hpp"

namespace twinfleet::inline metrology {

/// Adds the fine grid of this `pitch` and the peaks to a face that was read at its samples. `covers` says
/// where there are points; without it, only the samples that have a neighbour on each side are refined.
void refine_face(const SampledFace& face, const Surface& element, double pitch,
                 const std::function<bool(const Vector3&)>& covers, FilteredFace& filtered);

}  // namespace twinfleet::inline metrology
