#pragma once

#include <string_view>

#include "geometry/pose.hpp"

namespace twinfleet::inline io {

/// A rough pose from a scan to the CAD frame: the 12 or 16 numbers of its matrix, row by row; or x, y, z and
/// then degrees about x, y and z, turned in that order; or the word "cad". Throws Error, with no file.
[[nodiscard]] Pose parse_pose(std::string_view text);

}  // namespace twinfleet::inline io
