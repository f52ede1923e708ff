#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace twinfleet::inline core {

/// Enough points to hide the cost of scheduling, few enough to stay in a core's cache.
constexpr std::size_t point_block = 8192;

/// Runs `work` with at most this many threads under it.
void with_threads(int threads, const std::function<void()>& work);

/// The threads that a parallel loop would use here. No result may depend on it.
[[nodiscard]] std::size_t thread_count();

/// Calls `body(begin, end)` in parallel on blocks whose bounds do not depend on the thread count.
void for_blocks(std::size_t count, std::size_t block,
                const std::function<void(std::size_t, std::size_t)>& body);

template <class Body>
void for_each_index(std::size_t count, std::size_t block, const Body& body) {
  for_blocks(count, block, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) body(i);
  });
}

/// The results of `body(begin, end)` for each block, in order.
template <class Result, class Body>
[[nodiscard]] std::vector<Result> map_blocks(std::size_t count, std::size_t block, const Body& body) {
  std::vector<Result> results((count + block - 1) / block);
  for_blocks(count, block,
             [&](std::size_t begin, std::size_t end) { results[begin / block] = body(begin, end); });
  return results;
}

/// Sums `add(sum, i)` over fixed blocks and then the blocks in order, so rounding is the same on any
/// number of threads. `Sum{}` must be zero.
template <class Sum, class Add>
[[nodiscard]] Sum ordered_sum(std::size_t count, const Add& add) {
  const auto sum_block = [&](std::size_t begin, std::size_t end) {
    Sum sum{};
    for (std::size_t i = begin; i < end; ++i) add(sum, i);
    return sum;
  };
  if (count <= point_block) return sum_block(0, count);
  Sum total{};
  for (const Sum& part : map_blocks<Sum>(count, point_block, sum_block)) total += part;
  return total;
}

}  // namespace twinfleet::inline core
