#pragma once

#include <deque>
#include <optional>

#include "engine/resources.hpp"
#include "engine/task.hpp"

namespace twinfleet::inline engine {

/// Decides where each task of a stage runs, and on how many threads: largest first in each group, one thread
/// each while tasks are many and memory allows, more when they are few.
class Schedule {
 public:
  struct Placement {
    std::size_t task;
    std::size_t rank;
    int threads;
  };

  Schedule(std::span<const Task> tasks, std::vector<Resources> ranks);

  /// A task that can start now, if there is one.
  [[nodiscard]] std::optional<Placement> next();
  void finish(std::size_t task);
  /// Puts a finished task back at the head of the queue.
  void retry(std::size_t task);

 private:
  struct Load {
    int cores = 0;
    std::uint64_t memory = 0;
  };

  std::span<const Task> tasks_;
  std::vector<Resources> ranks_;
  std::vector<Load> loads_;
  std::vector<Placement> placements_;
  std::deque<std::size_t> queue_;
};

}  // namespace twinfleet::inline engine
