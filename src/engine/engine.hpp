#pragma once

#include <stop_token>

#include "core/progress.hpp"
#include "engine/cluster.hpp"
#include "engine/worker_pool.hpp"

namespace twinfleet::inline engine {

/// Tasks that do not depend on one another. What a job does with their results is its reduce step.
struct Stage {
  std::string name;
  std::vector<Task> tasks;
};

struct RunOptions {
  int threads = 0;  ///< For each rank; 0 for all that it may use.
  ProgressSink progress{};
  std::stop_token stop{};
};

/// Thrown when a stop was asked for before a stage ended.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

/// Runs the tasks of any job in worker processes, on every rank. Make one in each process: the leader runs
/// the job, and the others follow.
class Engine {
 public:
  Engine() = default;
  ~Engine();
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  [[nodiscard]] bool leads() const { return cluster_.rank() == 0; }
  [[nodiscard]] const std::vector<Resources>& ranks() const { return cluster_.resources(); }

  /// The results, in the order of the tasks. A task whose worker dies or passes a limit is tried once more,
  /// then fails. Throws Error if a task finds the disk full.
  [[nodiscard]] std::vector<TaskResult> run(const Stage& stage, const RunOptions& options = {});

  /// The same, but each result is handed over as it comes, with its task's index.
  void run_each(const Stage& stage, const RunOptions& options,
                const std::function<void(std::size_t, TaskResult)>& take);

  /// Does the leader's tasks until its engine ends.
  void follow();

 private:
  [[nodiscard]] std::vector<Outcome> await_outcomes();

  WorkerPool workers_{1};  ///< First, so that a worker loads while MPI starts.
  Cluster cluster_;
  Stopwatch quiet_;  ///< Since a task last ended.
};

}  // namespace twinfleet::inline engine
