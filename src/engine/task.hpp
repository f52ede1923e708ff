#pragma once

#include <functional>
#include <map>
#include <optional>

#include "core/digest.hpp"

#include "core/table.hpp"

namespace twinfleet::inline engine {

/// A worker that passes either is killed. 0 stands for no time limit, and for all of its rank's memory.
struct TaskLimits {
  double seconds = 0;
  std::uint64_t memory = 0;
};

/// One piece of work, as plain data, so that any process on any node can do it.
struct Task {
  std::string kind{};  ///< Chooses the handler. With none, only its files are hashed.
  std::string id{};
  std::vector<Path> inputs{};
  std::string arguments{};   ///< As its TaskKind packs them.
  double cost = 1;           ///< Against the other tasks of its stage.
  std::uint64_t memory = 0;  ///< Expected bytes.
  std::uint32_t group = 0;   ///< Groups go out in turn, so that workers keep what they have prepared.
  TaskLimits limits{};
  bool returns_memory = false;  ///< Else its worker keeps what it frees, for the next task.
  /// With its id and its inputs' contents, all that decides its result. Empty if it is never recorded.
  std::string cache_key{};
  std::vector<Path> outputs{};  ///< The files that it may write.
};

struct TaskResult {
  std::vector<Table> tables{};

  std::optional<Problem> failure{};
  double seconds = 0;             ///< Filled in by the engine, like the rest.
  std::uint64_t peak_memory = 0;  ///< Bytes: the most that the worker has held so far.
  /// For a task with a cache key: its inputs before it began, and then its outputs.
  std::vector<FileDigest> digests{};
};

/// By kind. A handler lives as long as its worker, so it may keep what it has prepared. What it throws
/// becomes the task's failure.
using TaskHandlers = std::map<std::string, std::function<TaskResult(const Task&)>>;

}  // namespace twinfleet::inline engine
