#pragma once

#include "scan/measure/measure_faces.hpp"

namespace twinfleet {

/// Looks for scanned surface where the design can have none: across an opening, as when a hole was not
/// drilled, or inside the material, as when one was drilled in the wrong place. Returns one such place.
/// Surface outside the material does not count, since it may be a clamp.
[[nodiscard]] std::optional<Vector3> find_departure(const Nominal& nominal, const PreparedScan& scan,
                                                    const Labelling& labelling,
                                                    std::span<const FaceMeasurement> faces);

}  // namespace twinfleet
