#pragma once

#include <cstring>
#include <functional>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace twinfleet::inline core {

struct SpoolLimit {
  std::size_t bytes = SIZE_MAX;  ///< What one spool may hold in memory.
  Path folder{};                 ///< For the rest, in a file that has no name.
};

/// Bytes that are appended, and then read in any order. Throws Error when the disk refuses.
class Spool {
 public:
  explicit Spool(SpoolLimit limit) : limit_(std::move(limit)) {}
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  [[nodiscard]] std::size_t size() const { return on_disk_ + tail_.size(); }

  void append(const void* data, std::size_t size);
  void read(std::size_t offset, void* into, std::size_t size);
  /// Hands a range to `take`, a part at a time.
  void copy_out(std::size_t offset, std::size_t size, const std::function<void(std::string_view)>& take);

  template <class T>
  void push(const T& item) {
    append(&item, sizeof item);
  }
  /// For a spool of nothing but `T`.
  template <class T>
  [[nodiscard]] T at(std::size_t index) {
    T item;
    read(index * sizeof item, &item, sizeof item);
    return item;
  }

 private:
  void flush();
  void read_disk(std::size_t offset, char* into, std::size_t size) const;

  SpoolLimit limit_;
  std::vector<char> tail_;
  std::size_t on_disk_ = 0;
  int file_ = -1;
  std::vector<char> pages_;             ///< A direct-mapped cache of the file.
  std::vector<std::size_t> page_tags_;  ///< Which page each slot holds.
};

}  // namespace twinfleet::inline core
