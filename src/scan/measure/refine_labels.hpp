#pragma once

#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {

/// Corrects first labels by turns: fits the faces to their points, works out where the edges then lie, and
/// gives each point to the face that it lies on and within. Points marked in `ignored` stay clutter.
[[nodiscard]] Labelling refine_labels(const Nominal& nominal, const PreparedScan& scan,
                                      std::vector<Label> labels, const std::vector<bool>& ignored);

}  // namespace twinfleet::inline scan
