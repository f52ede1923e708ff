#pragma once

#include <hdf5.h>

#include <exception>
#include <mutex>
#include <utility>

#include "core/error.hpp"
#include "core/table.hpp"

// Inside store/ only.
namespace twinfleet::inline store {

struct Hdf5Failure : std::exception {};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Hdf5Failure{};
  return status;
}

/// Owns one identifier of any kind.
class Id {
 public:
  explicit Id(hid_t id) : id_(checked(id)) {}
  ~Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Id(Id&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Id& operator=(Id&&) = delete;
  operator hid_t() const { return id_; }
  /// For a file, whose last writes may fail.
  void close() { checked(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

/// The library is not thread-safe everywhere, and prints its errors unless told not to.
inline std::unique_lock<std::mutex> enter_hdf5() {
  static std::mutex library;
  std::unique_lock lock(library);
  H5dont_atexit();  // It would crash on a file that a full disk has kept it from closing.
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  return lock;
}

[[nodiscard]] Id open_to_read(const Path& path);
/// In the order in which they were made.
[[nodiscard]] Texts members_of(hid_t group);

inline Id text_type(std::size_t size) {
  Id type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, size));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  return type;
}

}  // namespace twinfleet::inline store
