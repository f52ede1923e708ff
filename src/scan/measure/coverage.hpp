#pragma once

#include "mesh/prepare.hpp"
#include "metrology/fit_surface.hpp"
#include "model/part_model.hpp"

// Whether what was seen of a face is enough to speak for all of it.
namespace twinfleet::inline scan {

/// The angle over which the points show the surface's curve: the lesser of its two for a torus.
[[nodiscard]] double arc_covered(const Surface& surface, std::span<const Vector3> points);

/// False for single rows of points, such as the last of the faces around one that is hidden. Two such rows
/// would determine its surface, and still show nothing of it.
[[nodiscard]] bool cover_an_area(const PreparedScan& scan, std::span<const std::uint32_t> points,
                                 const PartFace& face);

/// `measured`, or why not. `seen` are the fit's points, and `whole` are points over all of the nominal face.
[[nodiscard]] FaceStatus judge_coverage(const SurfaceFit& fit, std::span<const Vector3> seen,
                                        const Surface& nominal, std::span<const Vector3> whole);

}  // namespace twinfleet::inline scan
