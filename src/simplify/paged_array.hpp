#pragma once

#include <memory>

namespace twinfleet::inline simplify {

[[nodiscard]] std::shared_ptr<void> allocate_pages(std::size_t bytes);

/// Memory that is not cleared, on huge pages where the system has them.
template <class T>
class PagedArray {
 public:
  explicit PagedArray(std::size_t count) : memory_(allocate_pages(count * sizeof(T))), count_(count) {}
  [[nodiscard]] T& operator[](std::size_t k) const { return data()[k]; }
  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return count_; }

 private:
  std::shared_ptr<void> memory_;
  std::size_t count_;
};

}  // namespace twinfleet::inline simplify
