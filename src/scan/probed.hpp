#pragma once

#include "scan/inspect_scan.hpp"

namespace twinfleet::inline scan {

/// Inspects the centres of a probe's ball, which are too far apart to have normals. They are first tried in
/// the `expected` pose or, with none, in the CAD frame; if they do not lie on the part there, a pose is
/// sought.
[[nodiscard]] Inspection inspect_probed(const SearchModel& model, std::span<const Vector3> centres,
                                        double radius, const std::optional<Pose>& expected,
                                        const AlignmentOptions& aligned_on);

}  // namespace twinfleet::inline scan
