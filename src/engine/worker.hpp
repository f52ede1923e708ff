#pragma once

#include <span>

#include "engine/task.hpp"

namespace twinfleet::inline engine {

/// A worker is this same program, started with this one argument and its socket at this descriptor.
constexpr std::string_view worker_argument = "--serve-as-worker";
constexpr int worker_socket = 3;

[[nodiscard]] inline bool started_as_worker(std::span<char*> arguments) {
  return arguments.size() == 2 && arguments[1] == worker_argument;
}

/// Does tasks until its rank lets go of it, and dies with its rank. Never touches MPI.
[[noreturn]] void serve_as_worker(const TaskHandlers& handlers);

}  // namespace twinfleet::inline engine
