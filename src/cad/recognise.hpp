#pragma once

#include <TopoDS_Face.hxx>

#include "geometry/surface.hpp"

namespace twinfleet::inline cad {

/// The primitive that a spline, a sweep or a revolution is, to 1 µm and to a ten-thousandth of the face's
/// extent; else a freeform surface. The side of the material is not decided.
[[nodiscard]] Surface recognise_primitive(const TopoDS_Face& face);

}  // namespace twinfleet::inline cad
