#include "engine/schedule.hpp"

#include <algorithm>
#include <numeric>

namespace twinfleet::inline engine {

Schedule::Schedule(std::span<const Task> tasks, std::vector<Resources> ranks)
    : tasks_(tasks),
      ranks_(std::move(ranks)),
      loads_(ranks_.size()),
      placements_(tasks.size()),
      queue_(tasks.size()) {
  std::iota(queue_.begin(), queue_.end(), 0);
  std::ranges::stable_sort(
      queue_, {}, [&](std::size_t task) { return std::pair(tasks_[task].group, -tasks_[task].cost); });
}

std::optional<Schedule::Placement> Schedule::next() {
  if (queue_.empty()) return std::nullopt;
  const std::uint64_t memory = tasks_[queue_.front()].memory;
  const auto free_cores = [&](std::size_t rank) {
    // An idle rank takes even a task that seems too large: the size is only an estimate.
    const bool fits = loads_[rank].cores == 0 || loads_[rank].memory + memory <= ranks_[rank].memory;
    return fits ? ranks_[rank].cores - loads_[rank].cores : 0;
  };
  std::size_t rank = 0;
  std::size_t all_free = 0;
  for (std::size_t r = 0; r < ranks_.size(); ++r) {
    all_free += static_cast<std::size_t>(free_cores(r));
    if (free_cores(r) > free_cores(rank)) rank = r;
  }
  if (all_free == 0) return std::nullopt;

  const std::size_t side_by_side =
      std::max<std::uint64_t>(1, ranks_[rank].memory / std::max<std::uint64_t>(memory, 1));
  const std::size_t wanted = std::max({std::size_t{1}, all_free / queue_.size(),
                                       static_cast<std::size_t>(ranks_[rank].cores) / side_by_side});
  const Placement placement{queue_.front(), rank, std::min(free_cores(rank), static_cast<int>(wanted))};
  queue_.pop_front();
  loads_[rank].cores += placement.threads;
  loads_[rank].memory += memory;
  return placements_[placement.task] = placement;
}

void Schedule::finish(std::size_t task) {
  const Placement& placement = placements_[task];
  loads_[placement.rank].cores -= placement.threads;
  loads_[placement.rank].memory -= tasks_[task].memory;
}

void Schedule::retry(std::size_t task) { queue_.push_front(task); }

}  // namespace twinfleet::inline engine
