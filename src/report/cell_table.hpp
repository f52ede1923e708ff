#pragma once

#include "engine/ledger.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline report {

/// For a cell of the unit grid, in one of many layers. Cells 16,384 apart share a key, and so do
/// all that are too far out to count.
[[nodiscard]] inline std::uint64_t cell_key(std::uint32_t layer, const Vector3& point) {
  std::uint64_t key = layer;
  for (const double coordinate : point) {
    const auto cell = static_cast<std::int64_t>(std::abs(coordinate) < 0x1p62 ? coordinate + 0x1p30 : 0);
    key = key << 14U | (static_cast<std::uint64_t>(cell) & 0x3FFFU);
  }
  return key;
}

/// Numbers keys in the order of their coming. It is asked once for each point of a scan.
class CellTable {
 public:
  /// `no_index` if it is not there.
  [[nodiscard]] std::uint32_t find(std::uint64_t key) const { return slots_[slot_of(key)]; }

  std::uint32_t add(std::uint64_t key) {
    if (const std::uint32_t known = find(key); known != no_index) return known;
    keys_.push_back(key);
    const bool full = 2 * keys_.size() > slots_.size();
    if (full) slots_.assign(4 * slots_.size(), no_index);
    const auto count = static_cast<std::uint32_t>(keys_.size());
    for (std::uint32_t k = full ? 0 : count - 1; k < count; ++k) slots_[slot_of(keys_[k])] = k;
    return count - 1;
  }

 private:
  [[nodiscard]] std::size_t slot_of(std::uint64_t key) const {
    std::size_t slot = (key * 0x9E3779B97F4A7C15U) >> 32U;
    while (slots_[slot &= slots_.size() - 1] != no_index && keys_[slots_[slot]] != key) ++slot;
    return slot;
  }

  std::vector<std::uint64_t> keys_;
  std::vector<std::uint32_t> slots_ = std::vector<std::uint32_t>(64, no_index);
};

}  // namespace twinfleet::inline report
