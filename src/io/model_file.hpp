#pragma once

#include "core/error.hpp"
#include "model/part_model.hpp"
#include "scan/classify/forest.hpp"

namespace twinfleet::inline io {

/// Stores a classifier with enough of its part to recognise that again.
void write_model(const Path& path, const std::string& part_number, const PartModel& part,
                 const Forest& forest);

/// Throws Error if the file is damaged, or was trained for another shape.
[[nodiscard]] Forest read_model(const Path& path, const PartModel& part);

}  // namespace twinfleet::inline io
