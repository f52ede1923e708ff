#pragma once

#include <sys/types.h>

#include <chrono>

#include "core/progress.hpp"
#include "engine/wire.hpp"

namespace twinfleet::inline engine {

/// The worker processes of one rank. They start on demand, stay between tasks, and end with the pool.
class WorkerPool {
 public:
  /// Starts this many workers ahead of their tasks.
  explicit WorkerPool(std::size_t ahead);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  void start(const Assignment& assignment);
  /// Sleeps until a task ends or the time is up, and returns those that ended. Kills a worker that
  /// has passed its limits.
  [[nodiscard]] std::vector<Outcome> wait(std::chrono::milliseconds longest);

 private:
  struct Worker {
    pid_t process;
    int socket;
    std::optional<std::uint64_t> task;
    TaskLimits limits{};
    Stopwatch busy{};
    std::optional<Problem> killed_for{};
  };

  static Worker spawn();
  static int end(const Worker& worker);

  void enforce_limits();

  std::vector<Worker> workers_;
  Stopwatch since_enforcing_;
};

}  // namespace twinfleet::inline engine
