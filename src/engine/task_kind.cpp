#include "engine/task_kind.hpp"

#include <utility>

namespace twinfleet::inline engine {
namespace {

/// Kinds are declared while the program starts, in no known order.
TaskHandlers& handlers_so_far() {
  static TaskHandlers handlers;
  return handlers;
}

std::string kept_subject;
std::map<std::type_index, KeptValue> kept_values;

}  // namespace

const TaskHandlers& declared_tasks() { return handlers_so_far(); }

void declare_task(const std::string& kind, std::function<TaskResult(const Task&)> handler) {
  if (!handlers_so_far().emplace(kind, std::move(handler)).second)
    throw std::logic_error("two tasks are named " + kind);
}

void turn_to(const std::string& subject) {
  if (std::exchange(kept_subject, subject) != subject) kept_values.clear();
}

KeptValue& kept_value(std::type_index type) { return kept_values[type]; }

}  // namespace twinfleet::inline engine
