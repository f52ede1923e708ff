#pragma once

#include "scan/inspect_scan.hpp"

namespace twinfleet::inline scan {

/// Aligns a placed scan on a nominal that is a mesh, and gives each point its deviation from that. The one
/// face has the statistics of the points that lie near it, without spikes.
[[nodiscard]] Inspection compare_scan(const Nominal& nominal, PlacedScan placed,
                                      const AlignmentOptions& aligned_on);

}  // namespace twinfleet::inline scan
