#pragma once

#include "core/error.hpp"
#include "model/part_model.hpp"

namespace twinfleet {

/// The part in a STEP file, in millimetres, with its faces in the order in which the file's solid lists
/// them. Throws Error if the file is damaged, has no solid, or places one solid several times.
[[nodiscard]] PartModel read_step(const Path& path);

}  // namespace twinfleet
