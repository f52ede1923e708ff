#pragma once

#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <string>

// The splines of faces and edges, as SAT 7.0 spells them.
namespace twinfleet::inline cad {

/// The definition of a face's surface, in braces.
[[nodiscard]] std::string sat_sheet(const TopoDS_Face& face);

/// The definition of an edge's curve, in braces. It has the edge's own parameters.
[[nodiscard]] std::string sat_curve(const TopoDS_Edge& edge);

/// The edge on the face's surface. If it is reversed there, it runs backwards, with its parameters negated.
[[nodiscard]] std::string sat_pcurve(const TopoDS_Edge& edge, const TopoDS_Face& face);

}  // namespace twinfleet::inline cad
