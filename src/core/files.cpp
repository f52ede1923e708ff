#include "core/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <random>
#include <system_error>
#include <utility>

#include <charconv>
#include "core/packed_file.hpp"

#ifdef TWINFLEET_SANITIZE
#include <sanitizer/asan_interface.h>
#endif

namespace twinfleet::inline core {
namespace {

/// Lets the address sanitizer see a read past the end of a file, which its last page would allow.
void guard_end([[maybe_unused]] std::string_view mapped, [[maybe_unused]] bool guarded) {
#ifdef TWINFLEET_SANITIZE
  const std::size_t rest = -mapped.size() % static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  (guarded ? __asan_poison_memory_region : __asan_unpoison_memory_region)(mapped.data() + mapped.size(),
                                                                          rest);
#endif
}

}  // namespace

MappedFile::MappedFile(const Path& path) {
  // Without O_NONBLOCK, opening a named pipe would wait for ever.
  int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0) {
    throw Error{{path, "", system_reason(errno), "Check the path and its permissions.", Blame::surroundings}};
  }
  struct stat status {};
  const bool regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
  if (regular && is_packed(path)) {
    descriptor = unpack_gzip(descriptor, static_cast<std::uint64_t>(status.st_size), path);
    fstat(descriptor, &status);
  }
  size_ = regular ? static_cast<std::size_t>(status.st_size) : 0;
  void* mapped = size_ > 0 ? mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
  const std::string reason = system_reason(errno);
  close(descriptor);
  if (!regular) throw Error{{.file = path, .cause = "this is not a file", .remedy = "Name a regular file."}};
  if (size_ == 0) {
    throw Error{{.file = path, .cause = "the file is empty", .remedy = "Copy or export it again."}};
  }
  if (mapped == MAP_FAILED) {
    throw Error{{path, "", reason, "Copy it to a local disk, or allow more memory.", Blame::surroundings}};
  }
  data_ = static_cast<char*>(mapped);
  guard_end(bytes(), true);
}

MappedFile::~MappedFile() {
  guard_end(bytes(), false);
  munmap(data_, size_);
}

void MappedFile::release(std::size_t begin, std::size_t end) const {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  begin = (begin + page - 1) / page * page;
  end = end / page * page;
  if (begin < end) madvise(data_ + begin, end - begin, MADV_DONTNEED);
}

AtomicFile::AtomicFile(Path path) : path_(std::move(path)) {
  // Not by process number: two nodes may write one file.
  draft_ = path_.parent_path() /
           fmt::format(".{}.{:08x}{}", path_.filename().string(), std::random_device()(), draft_suffix);
  std::error_code no_folder;
  if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), no_folder);
  file_ = std::fopen(draft_.c_str(), "wbe");
  if (file_ == nullptr && no_folder) errno = no_folder.value();
  if (file_ == nullptr) fail();
}

AtomicFile::~AtomicFile() {
  if (file_ != nullptr) std::fclose(file_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void AtomicFile::commit() {
  if (std::fclose(std::exchange(file_, nullptr)) != 0) fail();
  if (std::rename(draft_.c_str(), path_.c_str()) != 0) fail();
  draft_.clear();
}

void AtomicFile::sync() {
  if (std::fflush(file_) != 0 || (fsync(fileno(file_)) != 0 && errno != EINVAL)) fail();
}

void AtomicFile::fail() const { throw Error{write_problem(path_)}; }

Problem write_problem(const Path& path) {
  const int code = errno;
  const std::string cause = "cannot write: " + system_reason(code);
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) {
    return {path, "", cause, "The disk is full. Free some space, and run the same command again.",
            Blame::disk};
  }
  return {path, "", cause, "Check the folder's permissions and its disk.",
          code == EIO ? Blame::disk : Blame::surroundings};
}

std::vector<Path> files_ending_in(const Path& folder, std::string_view suffix) {
  std::vector<Path> files;
  std::error_code no_folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
    if (entry.path().native().ends_with(suffix)) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

void remove_drafts(const Path& folder) {
  std::error_code gone;
  for (const Path& draft : files_ending_in(folder, draft_suffix)) std::filesystem::remove(draft, gone);
}

void write_file(const Path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

std::string safe_file_name(std::string_view name) {
  if (name.empty()) return "%";
  const bool only_dots = name.find_first_not_of('.') == std::string_view::npos;
  std::string safe;
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    if (only_dots || byte < 0x20 || c == '/' || c == '\\' || c == '%') {
      safe += fmt::format("%{:02X}", byte);
    } else {
      safe += c;
    }
  }
  return safe;
}

std::string without_percents(std::string_view text) {
  std::string name;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned code = 0;
    const bool escaped = text[at] == '%' && at + 2 < text.size() &&
                         std::from_chars(&text[at + 1], &text[at + 2] + 1, code, 16).ptr == &text[at + 2] + 1;
    name += escaped ? static_cast<char>(code) : text[at];
    at += escaped ? 2 : 0;
  }
  return name;
}

int nameless_file(const Path& folder) {
  std::string name = folder / "twinfleet-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor >= 0) unlink(name.c_str());
  return descriptor;
}

}  // namespace twinfleet::inline core
