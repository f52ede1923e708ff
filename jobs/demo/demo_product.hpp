#pragma once

#include "batch/job.hpp"

namespace twinfleet {

/// Writes the case study into a folder, scans some made bases, assembles them and studies them.
[[nodiscard]] Report demo_product(const Path& folder, const Job& job);

/// The tutorial has its readers change these files, so one that differs is kept.
void write_example(const Path& path, std::string_view text, Console& console);

}  // namespace twinfleet
