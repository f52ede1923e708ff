#pragma once

#include <optional>
#include <thread>

#include "core/error.hpp"

namespace twinfleet::inline engine {

/// A claim on a folder that needs no `flock`: a file that names its process, and that a thread keeps
/// touching. Several runs may hold one folder if each has another `share`; an empty one is the whole.
class FolderLock {
 public:
  /// Makes the folder. Throws Error if a live run holds it. If a claim from another machine has only just
  /// fallen silent, this waits for up to half a minute to be sure.
  FolderLock(const Path& folder, const std::string& share);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

  /// Throws Error if this process was paused for so long that another run has taken over.
  void confirm() const;

  /// Whether any run seems to hold the folder. Never waits or writes.
  [[nodiscard]] static bool is_held(const Path& folder);

 private:
  Path claim_;
  std::jthread heartbeat_;
};

}  // namespace twinfleet::inline engine
