#pragma once

#include "core/error.hpp"

namespace twinfleet::inline core {

/// Whether the name ends in ".gz". MappedFile then holds the unpacked bytes.
[[nodiscard]] bool is_packed(const Path& path);

/// The extension that says what a file holds, in lower case: ".stl" for "A.STL" and for "a.stl.gz".
[[nodiscard]] std::string format_of(const Path& path);
/// The name without that extension: "a" for "a.stl.gz".
[[nodiscard]] std::string stem_of(const Path& path);

/// Unpacks an open gzip file, which it closes, into a temporary file with no name, and returns that open.
/// A file that is not packed after all is copied. Throws Error.
[[nodiscard]] int unpack_gzip(int descriptor, std::uint64_t packed_size, const Path& path);

}  // namespace twinfleet::inline core
