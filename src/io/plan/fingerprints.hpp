#pragma once

#include <span>

#include "formats/toml_file.hpp"
#include "model/part_model.hpp"

// Face numbers shift when a CAD model changes, so a plan says what each face was.

namespace twinfleet::inline io {

/// The section [fingerprints].
[[nodiscard]] std::string fingerprints_of(const PartModel& part);
/// A plan's text without that section.
[[nodiscard]] std::string without_fingerprints(std::string_view plan);
/// Throws Error, with the line, if any face is not what its entry says.
void check_fingerprints(std::span<const TomlValue> entries, const Path& file, const PartModel& part);

}  // namespace twinfleet::inline io
