#include "core/spool.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <utility>

#include "core/files.hpp"

namespace twinfleet::inline core {
namespace {

constexpr std::size_t spool_page = 4096;
constexpr std::size_t spool_buffer = 1U << 20U;

}  // namespace

Spool::~Spool() {
  if (file_ >= 0) close(file_);
}

void Spool::append(const void* data, std::size_t size) {
  tail_.insert(tail_.end(), static_cast<const char*>(data), static_cast<const char*>(data) + size);
  // Half, since a vector doubles as it grows.
  if (tail_.size() > (file_ < 0 ? limit_.bytes / 2 : spool_buffer)) flush();
}

void Spool::flush() {
  if (file_ < 0) {
    std::error_code there;
    std::filesystem::create_directories(limit_.folder, there);
    file_ = nameless_file(limit_.folder);
    if (file_ < 0) throw Error{write_problem(limit_.folder)};
  }
  for (std::size_t done = 0; done < tail_.size();) {
    const ssize_t written = write(file_, tail_.data() + done, tail_.size() - done);
    if (written <= 0) throw Error{write_problem(limit_.folder)};
    done += static_cast<std::size_t>(written);
  }
  on_disk_ += tail_.size();
  tail_.clear();
  if (tail_.capacity() > 4 * spool_buffer) tail_.shrink_to_fit();
  page_tags_.clear();
}

void Spool::read_disk(std::size_t offset, char* into, std::size_t size) const {
  if (pread(file_, into, size, static_cast<off_t>(offset)) == static_cast<ssize_t>(size)) return;
  throw Error{{limit_.folder, "", "a temporary file cannot be read", "Check the disk.", Blame::disk}};
}

void Spool::read(std::size_t offset, void* into, std::size_t size) {
  if (file_ < 0) {
    std::memcpy(into, tail_.data() + offset, size);
    return;
  }
  if (!tail_.empty()) flush();
  auto* next = static_cast<char*>(into);
  if (size >= spool_page) return read_disk(offset, next, size);
  if (page_tags_.empty()) {
    page_tags_.assign(std::bit_floor(limit_.bytes / spool_page + 1), SIZE_MAX);
    pages_.resize(page_tags_.size() * spool_page);
  }
  while (size > 0) {
    const std::size_t page = offset / spool_page;
    const std::size_t slot = page & (page_tags_.size() - 1);
    char* const cached = &pages_[slot * spool_page];
    if (std::exchange(page_tags_[slot], page) != page)
      read_disk(page * spool_page, cached, std::min(spool_page, on_disk_ - page * spool_page));
    const std::size_t count = std::min(size, spool_page - offset % spool_page);
    next = std::copy_n(cached + offset % spool_page, count, next);
    offset += count;
    size -= count;
  }
}

void Spool::copy_out(std::size_t offset, std::size_t size,
                     const std::function<void(std::string_view)>& take) {
  std::string part;
  for (std::size_t done = 0; done < size; done += part.size()) {
    part.resize(std::min(spool_buffer, size - done));
    read(offset + done, part.data(), part.size());
    take(part);
  }
}

}  // namespace twinfleet::inline core
