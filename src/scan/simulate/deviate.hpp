#pragma once

#include "core/random.hpp"
#include "scan/junctions.hpp"
#include "scan/simulate/remesh.hpp"

namespace twinfleet::inline scan {

/// Shifts, tilts and resizes each face by up to about `amount` mm, and by less where that would swallow a
/// narrow neighbour. Faces deviate independently, except that tangent ones move as one.
[[nodiscard]] std::vector<BuiltFace> draw_deviations(const PartModel& part, double amount, Random& random);

/// The points of the fine mesh, carried onto the built faces.
[[nodiscard]] std::vector<Vector3> carry_points(const PartModel& part, const FineMesh& fine,
                                                const Buckets<FaceAtPoint>& faces_at,
                                                std::span<const BuiltFace> built);

}  // namespace twinfleet::inline scan
