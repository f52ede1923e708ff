#include "engine/engine.hpp"

#include <algorithm>

#include "engine/schedule.hpp"

namespace twinfleet::inline engine {
namespace {

constexpr std::chrono::milliseconds lone_pause{100};

/// A blocking MPI receive spins, so ranks sleep on their workers and look at MPI in between: often just after
/// something has happened, when an answer is due, and seldom enough otherwise to leave the core to the
/// workers.
std::chrono::milliseconds mpi_pause(const Stopwatch& quiet) {
  return std::chrono::milliseconds(std::clamp(static_cast<int>(quiet.seconds() * 100), 1, 5));
}

}  // namespace

Engine::~Engine() {
  // An empty message ends a follower.
  for (std::size_t rank = 1; leads() && rank < ranks().size(); ++rank) {
    cluster_.send(static_cast<int>(rank), "");
  }
}

std::vector<Outcome> Engine::await_outcomes() {
  std::vector<Outcome> outcomes = workers_.wait(ranks().size() > 1 ? mpi_pause(quiet_) : lone_pause);
  while (const auto message = cluster_.receive()) outcomes.push_back(decode_outcome(message->bytes));
  if (!outcomes.empty()) quiet_.lap();
  return outcomes;
}

std::vector<TaskResult> Engine::run(const Stage& stage, const RunOptions& options) {
  std::vector<TaskResult> results(stage.tasks.size());
  run_each(stage, options, [&](std::size_t index, TaskResult result) { results[index] = std::move(result); });
  return results;
}

void Engine::run_each(const Stage& stage, const RunOptions& options,
                      const std::function<void(std::size_t, TaskResult)>& take) {
  std::vector<Resources> resources = ranks();
  for (Resources& rank : resources) rank.cores = options.threads > 0 ? options.threads : rank.cores;
  Schedule schedule(stage.tasks, resources);
  std::vector<bool> retried(stage.tasks.size());
  double total_cost = 0;
  for (const Task& task : stage.tasks) total_cost += task.cost;

  Progress progress{.stage = stage.name, .total = stage.tasks.size()};
  while (progress.done < progress.total) {
    if (options.stop.stop_requested()) throw Interrupted();
    while (const auto placement = schedule.next()) {
      Assignment assignment{placement->task, placement->threads, stage.tasks[placement->task]};
      if (assignment.task.limits.memory == 0)
        assignment.task.limits.memory = resources[placement->rank].memory;
      if (placement->rank == 0) {
        workers_.start(assignment);
      } else {
        cluster_.send(static_cast<int>(placement->rank), encode(assignment));
      }
    }
    for (Outcome& outcome : await_outcomes()) {
      schedule.finish(outcome.index);
      if (outcome.worker_died && !retried[outcome.index]) {
        retried[outcome.index] = true;
        schedule.retry(outcome.index);
        continue;
      }
      const Task& task = stage.tasks[outcome.index];
      std::optional<Problem>& failure = outcome.result.failure;
      if (failure && failure->blame == Blame::disk) throw Error{*failure};
      if (failure && failure->file.empty() && !task.inputs.empty() &&
          (outcome.worker_died || failure->blame == Blame::surroundings))
        failure->file = task.inputs.front();
      take(outcome.index, std::move(outcome.result));
      ++progress.done;
      progress.share += total_cost > 0 ? task.cost / total_cost : 0;
    }
    if (options.progress) options.progress(progress);
  }
}

void Engine::follow() {
  for (;;) {
    while (const auto message = cluster_.receive()) {
      if (message->bytes.empty()) return;
      workers_.start(decode_assignment(message->bytes));
    }
    for (const Outcome& outcome : workers_.wait(mpi_pause(quiet_))) {
      cluster_.send(0, encode(outcome));
      quiet_.lap();
    }
  }
}

}  // namespace twinfleet::inline engine
