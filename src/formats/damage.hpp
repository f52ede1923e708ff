#pragma once

#include <string>
#include <string_view>
#include "core/error.hpp"

// The errors of all decoders. They name the place but not the file.
namespace twinfleet::inline formats {

/// The most points, and the most triangles, that one file may hold.
constexpr std::size_t most_elements = 500'000'000;

/// Throws unless a declared count is within the limit.
void check_count(double count, std::string_view what, const std::string& place);

[[noreturn]] void fail_damaged(std::string place, std::string cause);
/// A disk that a file is being copied to shows zeros where the data has not yet arrived.
[[noreturn]] void fail_unfinished(std::string place);

/// So many bytes of zeros in place of a binary file's last items are taken for that: a sector of a disk.
constexpr std::size_t unfinished_bytes = 512;

[[noreturn]] void fail_truncated(std::size_t size, std::size_t found, std::size_t declared,
                                 std::string_view what);

}  // namespace twinfleet::inline formats
