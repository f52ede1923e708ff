#pragma once

#include <string>
#include <string_view>

#include "engine/task.hpp"

// Messages between processes of one build, which carry no version. Only a TaskResult is ever stored.
namespace twinfleet::inline engine {

struct Assignment {
  std::uint64_t index = 0;  ///< In its stage.
  int threads = 1;
  Task task;
};

struct Outcome {
  std::uint64_t index = 0;
  bool worker_died = false;
  TaskResult result;
};

[[nodiscard]] std::string encode(const Assignment& assignment);
[[nodiscard]] std::string encode(const Outcome& outcome);
/// Without its digests.
[[nodiscard]] std::string encode(const TaskResult& result);
[[nodiscard]] TaskResult decode_result(std::string_view bytes);
[[nodiscard]] Assignment decode_assignment(std::string_view bytes);
[[nodiscard]] Outcome decode_outcome(std::string_view bytes);

/// A message with its length before it. Both fail, quietly, when the other end is gone.
bool send_frame(int socket, std::string_view message);
[[nodiscard]] std::optional<std::string> receive_frame(int socket);

}  // namespace twinfleet::inline engine
