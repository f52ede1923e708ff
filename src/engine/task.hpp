#pragma once

#include <functional>
#include <map>
#include <optional>

#include "core/error.hpp"
#include "core/options.hpp"
#include "core/table.hpp"

namespace twinfleet {

/// One piece of work, as plain data, so that any process on any node can do it.
struct Task {
  std::string kind;  ///< Chooses the handler.
  std::string id{};
  std::vector<Path> inputs{};
  Options options{};
  double cost = 1;           ///< Against the other tasks of its stage.
  std::uint64_t memory = 0;  ///< Expected bytes.
};

struct TaskResult {
  std::vector<Table> tables{};
  std::vector<Path> files{};
  std::optional<Problem> failure{};
  double seconds = 0;             ///< Filled in by the engine, like the next.
  std::uint64_t peak_memory = 0;  ///< Bytes: the most that the worker has held so far.
};

/// By kind. A handler lives as long as its worker, so it may keep what it has prepared. What it throws
/// becomes the task's failure.
using TaskHandlers = std::map<std::string, std::function<TaskResult(const Task&)>>;

}  // namespace twinfleet
