#pragma once

#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace twinfleet::inline core {

/// A regular file, mapped for reading. Throws Error if it cannot be opened or is empty.
class MappedFile {
 public:
  explicit MappedFile(const Path& path);
  ~MappedFile();
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;

  [[nodiscard]] std::string_view bytes() const { return {data_, size_}; }
  /// Gives back the memory of a range that has been read. It stays readable.
  void release(std::size_t begin, std::size_t end) const;

 private:
  char* data_ = nullptr;
  std::size_t size_ = 0;
};

/// A file that appears under its name, whole, on commit(), and otherwise not at all.
/// Makes its folders. Throws Error when the disk refuses.
class AtomicFile {
 public:
  explicit AtomicFile(Path path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  void write(std::string_view bytes);
  void commit();
  /// Before commit(), it makes the file whole even if the machine then loses power.
  void sync();
  /// For a library that must open the file itself.
  [[nodiscard]] const Path& draft() const { return draft_; }
  [[nodiscard]] const Path& path() const { return path_; }

 private:
  [[noreturn]] void fail() const;

  Path path_;
  Path draft_;
  std::FILE* file_ = nullptr;
};

void write_file(const Path& path, std::string_view bytes);

/// What `errno` says about a failure to write this file.
[[nodiscard]] Problem write_problem(const Path& path);

/// Sorted. None if the folder is not there.
[[nodiscard]] std::vector<Path> files_ending_in(const Path& folder, std::string_view suffix);

constexpr std::string_view draft_suffix = ".twinfleet-draft";

/// Removes the drafts that killed processes have left in a folder.
void remove_drafts(const Path& folder);

/// One path component that stands for `name` alone: separators, control characters, '%' and names made
/// of dots are percent-encoded.
[[nodiscard]] std::string safe_file_name(std::string_view name);

/// Undoes that, or the percent-encoding of a URI.
[[nodiscard]] std::string without_percents(std::string_view text);

/// The descriptor of a new file in a folder, which is gone once it is closed; or -1, and `errno` says why.
[[nodiscard]] int nameless_file(const Path& folder);

}  // namespace twinfleet::inline core
