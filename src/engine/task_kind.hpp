#pragma once

#include <memory>
#include <tuple>
#include <typeindex>

#include "core/archive.hpp"
#include "engine/task.hpp"

namespace twinfleet::inline engine {

/// Those of every TaskKind in this program.
[[nodiscard]] const TaskHandlers& declared_tasks();
void declare_task(const std::string& kind, std::function<TaskResult(const Task&)> handler);

/// Tables stay tables, and any other value is packed. A journal outlives the program, so a change to a packed
/// type needs a new version of its method.
template <class Value>
[[nodiscard]] TaskResult holding(Value value) {
  if constexpr (std::is_same_v<Value, std::vector<Table>>) {
    return {std::move(value)};
  } else {
    return {{{"packed", {{"bytes", "", "", Texts{packed(std::move(value))}}}}}};
  }
}

template <class Value>
[[nodiscard]] Value held(TaskResult&& result) {
  if constexpr (std::is_same_v<Value, std::vector<Table>>) {
    return std::move(result.tables);
  } else if constexpr (!std::is_void_v<Value>) {
    return unpacked<Value>(result.tables.at(0).texts("bytes").at(0));
  }
}

/// A function that workers run. Declare each as a constant outside any function: workers are this same
/// program, and so have it too.
template <class Result, class... Arguments>
class TaskKind {
 public:
  TaskKind(std::string name, Result (*work)(const Task&, Arguments...)) : name_(std::move(name)) {
    declare_task(name_, [work](const Task& task) -> TaskResult {
      std::tuple<std::decay_t<Arguments>...> arguments;
      std::apply(Archive(task.arguments), arguments);
      const auto call = [&](auto&... values) { return work(task, std::move(values)...); };
      if constexpr (std::is_void_v<Result>) {
        std::apply(call, arguments);
        return {};
      } else {
        return holding(std::apply(call, arguments));
      }
    });
  }

  /// Makes a task one of this kind.
  [[nodiscard]] Task operator()(Task task, const std::decay_t<Arguments>&... arguments) const {
    task.kind = name_;
    task.arguments = packed(arguments...);
    return task;
  }
  /// Of a task that has not failed.
  [[nodiscard]] Result value_in(TaskResult result) const { return held<Result>(std::move(result)); }

 private:
  std::string name_;
};

/// A worker keeps what it has prepared of one design or product. This forgets all that, if it was of another.
void turn_to(const std::string& subject);

struct KeptValue {
  std::string key;
  std::shared_ptr<void> value;
};
[[nodiscard]] KeptValue& kept_value(std::type_index type);

/// The one value of this type that the worker keeps, made anew unless it has this key.
template <class Make, class Value = std::invoke_result_t<Make>>
Value& kept(const std::string& key, const Make& make) {
  KeptValue& slot = kept_value(typeid(Value));
  if (!slot.value || slot.key != key) {
    slot = {};
    slot = {key, std::shared_ptr<Value>(new Value(make()))};  // It may be one that cannot be moved.
  }
  return *static_cast<Value*>(slot.value.get());
}

}  // namespace twinfleet::inline engine
