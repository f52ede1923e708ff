#pragma once

#include <string>

#include "core/error.hpp"

// Designs that come as something else are made STEP solids first, so that all that follows is the same.

namespace twinfleet::inline cad {

/// Where the material of a sheet lies, seen from the side to which its surfaces' normals point.
enum class MaterialSide { behind, front, both };

/// For a file of surfaces.
struct SheetWall {
  double thickness = 0;  ///< mm; 0 for a file that has a solid.
  MaterialSide side = MaterialSide::behind;

  bool operator==(const SheetWall&) const = default;
};

/// The STEP text of the solid in a STEP or an IGES file. Loose IGES faces are sewn, and keep their order.
/// With a thickness, the file's faces come first, and then the other side and the rims. Throws Error.
[[nodiscard]] std::string read_design_text(const Path& path, const SheetWall& wall = {});

}  // namespace twinfleet::inline cad
