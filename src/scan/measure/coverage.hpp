#pragma once

#include "metrology/fit_surface.hpp"

// Whether what was seen of a face is enough to speak for all of it.
namespace twinfleet {

/// The angle over which the points show the surface's curve: the lesser of its two for a torus.
[[nodiscard]] double arc_covered(const Surface& surface, std::span<const Vector3> points);

/// `measured`, or why not. `seen` are the fit's points, and `whole` are points over all of the nominal face.
[[nodiscard]] FaceStatus judge_coverage(const SurfaceFit& fit, std::span<const Vector3> seen,
                                        const Surface& nominal, std::span<const Vector3> whole);

}  // namespace twinfleet
