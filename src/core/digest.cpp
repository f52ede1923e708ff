#include "core/digest.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <cerrno>
#include <memory>
#include <vector>

namespace twinfleet::inline core {

std::optional<FileStamp> stamp_of(const Path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return FileStamp{static_cast<std::uint64_t>(status.st_size),
                   status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec, status.st_ino};
}

FileDigest digest_of(const Path& path) {
  const auto failure = [&](int code) {
    return Error{{path, "", code == 0 ? "this is not a file" : system_reason(code),
                  "Check the path and its permissions.", Blame::surroundings}};
  };
  errno = 0;
  const std::optional<FileStamp> stamp = stamp_of(path);
  const int descriptor = stamp ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : -1;
  if (descriptor < 0) throw failure(errno);
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), XXH3_freeState);
  XXH3_64bits_reset(state.get());
  std::vector<char> block(std::min<std::uint64_t>(stamp->size + 1, 1U << 18U));
  ssize_t count = 0;
  while ((count = read(descriptor, block.data(), block.size())) != 0 && (count > 0 || errno == EINTR)) {
    if (count > 0) XXH3_64bits_update(state.get(), block.data(), static_cast<std::size_t>(count));
  }
  const int code = errno;
  close(descriptor);
  if (count < 0) throw failure(code);
  return {*stamp, XXH3_64bits_digest(state.get())};
}

std::uint64_t hash_bytes(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

KeyBuilder& KeyBuilder::add(std::string_view text) {
  key_ = XXH3_64bits_withSeed(text.data(), text.size(), key_);
  return *this;
}

KeyBuilder& KeyBuilder::add(std::uint64_t number) {
  key_ = XXH3_64bits_withSeed(&number, sizeof number, key_);
  return *this;
}

}  // namespace twinfleet::inline core
