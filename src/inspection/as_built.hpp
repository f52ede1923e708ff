#pragma once

#include "cad/solid.hpp"
#include "model/measured_face.hpp"

namespace twinfleet::inline inspection {

/// The design on the surfaces of its measured faces.
[[nodiscard]] EditedSolid as_built_solid(const Solid& solid, std::span<const MeasuredFace> faces);

}  // namespace twinfleet::inline inspection
