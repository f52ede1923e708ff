#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace twinfleet::inline core {

/// A counter-based stream (Philox). The same three keys give the same numbers on any thread or rank.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint32_t task = 0, std::uint64_t sample = 0);

  std::uint32_t bits() {
    if (used_ == block_.size()) refill();
    return block_[used_++];
  }
  /// In (0, 1).
  double uniform() { return (bits() + 0.5) * 0x1p-32; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// In [0, count), for a count under 2^32.
  std::size_t below(std::size_t count) { return (std::uint64_t{bits()} * count) >> 32U; }
  double normal();

  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  void refill();

  std::uint64_t seed_;
  std::array<std::uint32_t, 4> counter_;
  std::array<std::uint32_t, 4> block_{};
  std::size_t used_ = 4;
};

}  // namespace twinfleet::inline core
