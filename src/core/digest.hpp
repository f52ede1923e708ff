#pragma once

#include <optional>
#include <string_view>

#include "core/error.hpp"

namespace twinfleet::inline core {

/// While this stays the same, a file is taken not to have changed.
struct FileStamp {
  std::uint64_t size = 0;
  std::int64_t modified = 0;  ///< Nanoseconds since 1970.
  std::uint64_t inode = 0;    ///< Scans that change names may well agree in the rest.

  bool operator==(const FileStamp&) const = default;
};

struct FileDigest {
  FileStamp stamp{};
  std::uint64_t hash = 0;  ///< XXH3 of its bytes; 0 for a file that is not there.
};

/// Empty unless it is a regular file, or a link to one.
[[nodiscard]] std::optional<FileStamp> stamp_of(const Path& path);

/// Throws Error if it cannot be read.
[[nodiscard]] FileDigest digest_of(const Path& path);

/// XXH3, 64 bits.
[[nodiscard]] std::uint64_t hash_bytes(std::string_view bytes);

/// A hash of several things, which does not confuse where one ends and the next begins.
class KeyBuilder {
 public:
  KeyBuilder& add(std::string_view text);
  KeyBuilder& add(std::uint64_t number);
  [[nodiscard]] std::uint64_t key() const { return key_; }

 private:
  std::uint64_t key_ = 1;
};

}  // namespace twinfleet::inline core
