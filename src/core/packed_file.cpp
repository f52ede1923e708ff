#include "core/packed_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>
#include <vector>

#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet::inline core {
namespace {

// Text scans pack to a twentieth at best.
constexpr std::uint64_t greatest_packing = 200;
constexpr std::uint64_t always_unpacked = 256U << 20U;

Path unpacked_name(const Path& path) { return is_packed(path) ? path.stem() : path.filename(); }

[[noreturn]] void refuse_for_room(const Path& path) {
  throw Error{{.file = path,
               .cause = "cannot unpack it: " + system_reason(errno),
               .remedy = "Set TMPDIR to a folder with room for it, or unpack it with gunzip.",
               .blame = Blame::surroundings}};
}

/// On disk, as a model may be larger than the memory.
std::FILE* temporary_file() {
  std::error_code missing;
  const Path folder = std::filesystem::temp_directory_path(missing);
  errno = missing.value();
  const int descriptor = missing ? -1 : nameless_file(folder);
  return descriptor < 0 ? nullptr : fdopen(descriptor, "w+b");
}

}  // namespace

bool is_packed(const Path& path) { return lower_case(path.extension().string()) == ".gz"; }

std::string format_of(const Path& path) { return lower_case(unpacked_name(path).extension().string()); }

std::string stem_of(const Path& path) { return unpacked_name(path).stem().string(); }

int unpack_gzip(int descriptor, std::uint64_t packed_size, const Path& path) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> packed(gzdopen(descriptor, "rb"), gzclose);
  if (!packed) throw std::bad_alloc();
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> copy(temporary_file(), std::fclose);
  if (!copy) refuse_for_room(path);

  std::vector<char> block(1U << 20U);
  std::uint64_t size = 0;
  for (int got = 0; (got = gzread(packed.get(), block.data(), static_cast<unsigned>(block.size()))) > 0;) {
    const auto count = static_cast<std::size_t>(got);
    size += count;
    if (size > std::max(always_unpacked, greatest_packing * packed_size)) {
      throw Error{{.file = path,
                   .cause = fmt::format("it unpacks to over {} times its size", greatest_packing),
                   .remedy = "If that is right, unpack it with gunzip."}};
    }
    if (std::fwrite(block.data(), 1, count, copy.get()) != count) refuse_for_room(path);
  }
  int state = Z_OK;
  gzerror(packed.get(), &state);
  if (state != Z_OK) {
    throw Error{{.file = path,
                 .place = fmt::format("byte {}", gzoffset(packed.get())),
                 .cause = state == Z_BUF_ERROR ? "the gzip data is cut short" : "the gzip data is damaged",
                 .remedy = "Copy or pack it again."}};
  }
  const int unpacked = std::fflush(copy.get()) == 0 ? fcntl(fileno(copy.get()), F_DUPFD_CLOEXEC, 0) : -1;
  if (unpacked < 0) refuse_for_room(path);
  return unpacked;
}

}  // namespace twinfleet::inline core
