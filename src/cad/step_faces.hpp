#pragma once

#include <TopoDS_Face.hxx>
#include <TopoDS_Shape.hxx>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "core/error.hpp"

class STEPControl_Reader;

// Inside cad/ only: these types hold OpenCASCADE's.
namespace twinfleet::inline cad {

/// One face of the file. OpenCASCADE may have split it, or dropped it if it has no area.
struct StepFace {
  std::string name;
  std::vector<TopoDS_Face> pieces;  ///< Placed and oriented as in the solid.
  Handle(Standard_Transient) entity;
};

struct StepSolid {
  TopoDS_Shape shape;
  std::vector<StepFace> faces;
  std::shared_ptr<STEPControl_Reader> reader;  ///< It holds the file's entities.
};

/// Each as often as it is used.
[[nodiscard]] std::vector<TopoDS_Shape> shapes_in(const TopoDS_Shape& shape, TopAbs_ShapeEnum type);
[[nodiscard]] std::size_t closed_shells_in(const TopoDS_Shape& shape);
/// What the reader made of an entity; null if nothing.
[[nodiscard]] TopoDS_Shape shape_of(const STEPControl_Reader& reader,
                                    const Handle(Standard_Transient) & entity);

/// The file's text from its first keyword on. Throws Error if it is not STEP, or is cut short.
[[nodiscard]] std::string read_step_text(const Path& path);

/// The caller holds `step_reading_mutex`.
[[nodiscard]] std::shared_ptr<STEPControl_Reader> transfer_step(const std::string& text, const Path& path);

/// The shape representation that holds a face's solid; null if there is none.
[[nodiscard]] Handle(Standard_Transient)
    representation_of(const STEPControl_Reader& reader, const Handle(Standard_Transient) & face);

/// `path` is for messages.
[[nodiscard]] StepSolid load_step_solid(const std::string& text, const Path& path);

/// Reading in two threads corrupts OpenCASCADE's heap and mixes up the units.
[[nodiscard]] std::mutex& step_reading_mutex();

}  // namespace twinfleet::inline cad
