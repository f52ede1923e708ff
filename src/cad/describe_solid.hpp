#pragma once

#include "cad/step_faces.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline cad {

/// The solid's faces, surfaces and tessellation. `path` is for messages. Throws Error.
[[nodiscard]] PartModel describe_solid(const StepSolid& solid, const Path& path);

/// The primitive that a spline, a sweep or a revolution is, to 1 µm and to a ten-thousandth of the face's
/// extent; else a freeform surface. The side of the material is not decided.
[[nodiscard]] Surface recognise_primitive(const TopoDS_Face& face);

/// Meshes the solid, joining the faces along their edges by topology and not by distance.
[[nodiscard]] Tessellation tessellate(const StepSolid& solid);

}  // namespace twinfleet::inline cad
