#pragma once

#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {

constexpr std::size_t points_searched = 20'000;

/// Looks for scanned surface where the design can have none: across an opening, as when a hole was not
/// drilled, or inside the material, as when one was drilled in the wrong place. Returns one such place.
/// Surface outside the material does not count, since it may be a clamp.
[[nodiscard]] std::optional<Vector3> find_departure(const Nominal& nominal, const PreparedScan& scan,
                                                    const Labelling& labelling,
                                                    std::span<const FaceMeasurement> faces);

/// Stray points are scattered; a feature's lie together. The places are among every `stride`th point of the
/// scan.
[[nodiscard]] std::optional<Vector3> first_in_a_crowd(std::span<const Vector3> places,
                                                      const PreparedScan& scan, std::size_t stride);

}  // namespace twinfleet::inline scan
