#pragma once

#include "metrology/drawing/trial.hpp"

namespace twinfleet {

// What is derived from a feature with a size.

/// Its axis, centre or median plane as points, by the gauge's association. An extracted axis is the centres
/// of the face's rings (ISO 17450-3); where too little of a ring was seen, the least-squares axis stands in.
[[nodiscard]] std::vector<Vector3> centre_points(const PlannedGauge& planned, const PlannedMember& member,
                                                 Trial& trial);

/// The centres of its rings alone, in order.
[[nodiscard]] std::vector<Vector3> ring_centres(std::size_t patch, Trial& trial);

/// Its diameter or width, with the sign of the member's `size`. `unknown` if its points do not hold it.
[[nodiscard]] double signed_size(const PlannedMember& member, Association association, Trial& trial);

/// The filtered face's sites in each row, or in each column, as indices into its heights.
[[nodiscard]] std::vector<std::vector<Eigen::Index>> sites_by(std::uint32_t Site::*line,
                                                              const SitedFace& face,
                                                              const FilteredFace& filtered);

}  // namespace twinfleet
