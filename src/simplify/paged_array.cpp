#include "simplify/paged_array.hpp"

#include <sys/mman.h>

#include <cstdlib>

namespace twinfleet::inline simplify {

std::shared_ptr<void> allocate_pages(std::size_t bytes) {
  constexpr std::size_t huge_page = 2U << 20U;
  const std::size_t alignment = bytes >= huge_page ? huge_page : 64;
  bytes = (bytes / alignment + 1) * alignment;
  void* memory = std::aligned_alloc(alignment, bytes);
  if (memory == nullptr) throw std::bad_alloc();
  if (alignment == huge_page) madvise(memory, bytes, MADV_HUGEPAGE);
  return {memory, std::free};
}

}  // namespace twinfleet::inline simplify
