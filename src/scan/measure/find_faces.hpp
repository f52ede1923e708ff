#pragma once

#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {

/// Fits each group of faces robustly to the points that are now labelled with it, from where it was found
/// `before`. A surface is refused if it is too unlike the nominal, or is really that of a larger face nearby.
[[nodiscard]] FoundFaces find_faces(const Nominal& nominal, const PreparedScan& scan,
                                    std::span<const Label> labels, const Buckets<std::uint32_t>& by_group,
                                    std::span<const BuiltFace> before);

/// Whether a surface could be a made version of the nominal one, at these of its points.
[[nodiscard]] bool resembles(const Surface& surface, const Surface& nominal, std::span<const Vector3> points,
                             double reach);

}  // namespace twinfleet::inline scan
