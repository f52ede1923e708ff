#pragma once

#include <TopoDS_Face.hxx>
#include <TopoDS_Shape.hxx>
#include <string>
#include <vector>

#include "core/error.hpp"

// Inside cad/ only: these types hold OpenCASCADE's.
namespace twinfleet {

/// One face of the file. OpenCASCADE may have split it, or dropped it if it has no area.
struct StepFace {
  std::string name;
  std::vector<TopoDS_Face> pieces;  ///< Placed and oriented as in the solid.
};

struct StepSolid {
  TopoDS_Shape shape;
  std::vector<StepFace> faces;
};

[[nodiscard]] StepSolid load_step_solid(const Path& path);

}  // namespace twinfleet
