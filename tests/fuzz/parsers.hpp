#pragma once

#include "core/error.hpp"

namespace twinfleet {

/// Runs every parser of ours that reads files with this extension, and checks what it returns. Returns
/// whether one accepted the file. Anything that this throws is a fault.
bool try_parsers(const Path& file);

}  // namespace twinfleet
