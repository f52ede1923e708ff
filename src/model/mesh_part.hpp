#pragma once

#include "model/part_model.hpp"

namespace twinfleet::inline model {

/// A design that is only a mesh, or only points: one freeform face. Triangles count as flat, and each point
/// of a cloud as a scrap of its tangent plane. Throws Error, with no file, if there is no surface.
[[nodiscard]] PartModel part_from_mesh(Mesh mesh);

}  // namespace twinfleet::inline model
