#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace twinfleet::inline core {

/// Many short lists in two flat arrays.
template <class T>
struct Buckets {
  std::vector<std::uint32_t> starts{0};  ///< One more than there are lists.
  std::vector<T> items;

  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  [[nodiscard]] std::span<const T> operator[](std::size_t list) const {
    return {items.data() + starts[list], items.data() + starts[list + 1]};
  }
};

/// Fills `count` lists by counting sort. `produce(put)` calls `put(list, item)` for every item, and is run
/// twice; each list keeps that order.
template <class T, class Produce>
[[nodiscard]] Buckets<T> fill_buckets(std::size_t count, const Produce& produce) {
  Buckets<T> buckets;
  buckets.starts.assign(count + 2, 0);
  produce([&](std::size_t list, const T& /*item*/) { ++buckets.starts[list + 2]; });
  std::partial_sum(buckets.starts.begin(), buckets.starts.end(), buckets.starts.begin());
  buckets.items.resize(buckets.starts.back());
  produce([&](std::size_t list, const T& item) { buckets.items[buckets.starts[list + 1]++] = item; });
  buckets.starts.pop_back();
  return buckets;
}

}  // namespace twinfleet::inline core
