#pragma once

#include "cad/step_faces.hpp"

namespace twinfleet::inline cad {

/// Writes a solid as an IGES B-rep, reads it back, and keeps it only if it is still valid and closed. Returns
/// what was wrong, if anything. Throws Error if the file cannot be written.
[[nodiscard]] std::string write_checked_iges(const TopoDS_Shape& shape, const Path& path);

}  // namespace twinfleet::inline cad
