#pragma once

#include <map>

#include "core/error.hpp"

namespace twinfleet::inline io {

/// Whether it has `{serial}`, `{part}` or a wildcard, or is a folder.
[[nodiscard]] bool stands_for_many(const Path& pattern);

/// By their names alone, so that it holds for a file that is gone.
[[nodiscard]] bool fits_pattern(const Path& pattern, const Path& file);

/// The files that fit and are `wanted`, by what `{serial}` or `{part}` stands for in each, or else by their
/// stems. Throws Error if two have one name.
[[nodiscard]] std::map<std::string, Path> files_by_name(Path pattern, bool (*wanted)(const Path&));

}  // namespace twinfleet::inline io
