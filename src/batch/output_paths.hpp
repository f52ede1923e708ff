#pragma once

#include "core/error.hpp"

namespace twinfleet::inline batch {

/// Whether runs write this file in that output folder, so that a wide pattern must not take it for a scan. It
/// goes by the very names that they write: a user's scans may lie in the same folders.
[[nodiscard]] bool is_output_of(const Path& output, const Path& path);

}  // namespace twinfleet::inline batch
