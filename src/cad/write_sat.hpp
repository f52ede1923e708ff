#pragma once

#include <TopoDS_Shape.hxx>
#include <string>

namespace twinfleet::inline cad {

/// An ACIS SAT 7.0 file in millimetres, with a body for each solid, and a NURBS surface under every face.
[[nodiscard]] std::string sat_of(const TopoDS_Shape& shape);

}  // namespace twinfleet::inline cad
