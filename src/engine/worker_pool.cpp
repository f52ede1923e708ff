#include "engine/worker_pool.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>

#include "core/text.hpp"
#include "engine/resources.hpp"
#include "engine/worker.hpp"

namespace twinfleet::inline engine {
namespace {

Problem death_of_worker(int status) {
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL) {
    return {.cause = "the worker was killed, most likely for lack of memory",
            .remedy = "Give the job more memory, or fewer " + option("threads") + ".",
            .blame = Blame::surroundings};
  }
  const std::string how = WIFSIGNALED(status) ? lower_case(strsignal(WTERMSIG(status)))
                                              : fmt::format("exit status {}", WEXITSTATUS(status));
  return {.cause = fmt::format("the worker crashed ({})", how),
          .remedy = "Please report this, with the input."};
}

[[noreturn]] void fail_to_spawn(int code) {
  throw Error{
      {.cause = "a worker could not start: " + system_reason(code),
       .remedy = "Use fewer " + option("threads") + ", or raise the limits on processes and open files."}};
}

}  // namespace

WorkerPool::~WorkerPool() {
  for (const Worker& worker : workers_) kill(worker.process, SIGKILL);
  for (const Worker& worker : workers_) end(worker);
}

WorkerPool::Worker WorkerPool::spawn() {
  std::array<int, 2> sockets{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) != 0) fail_to_spawn(errno);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, sockets[1], worker_socket);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);  // Only results go to stdout.
  std::string name = "twinfleet";
  std::string argument(worker_argument);
  const std::array<char*, 3> arguments{name.data(), argument.data(), nullptr};
  pid_t process = 0;
  // This link holds even if the program is upgraded during the run.
  const int code = posix_spawn(&process, "/proc/self/exe", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(sockets[1]);
  if (code != 0) {
    close(sockets[0]);
    fail_to_spawn(code);
  }
  return {process, sockets[0], std::nullopt};
}

int WorkerPool::end(const Worker& worker) {
  close(worker.socket);
  int status = 0;
  while (waitpid(worker.process, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

WorkerPool::WorkerPool(std::size_t ahead) {
  try {
    while (workers_.size() < ahead) workers_.push_back(spawn());
  } catch (const Error&) {
    // start() tries again, where the failure can be reported.
  }
}

void WorkerPool::start(const Assignment& assignment) {
  auto idle =
      std::ranges::find_if(workers_, [](const Worker& worker) { return !worker.task && !worker.killed_for; });
  if (idle == workers_.end()) idle = workers_.insert(idle, spawn());
  idle->task = assignment.index;
  idle->limits = assignment.task.limits;
  idle->busy.lap();
  send_frame(idle->socket, encode(assignment));  // If the worker has died, wait() finds out.
}

void WorkerPool::enforce_limits() {
  if (since_enforcing_.seconds() < 0.02) return;
  since_enforcing_.lap();
  for (Worker& worker : workers_) {
    if (!worker.task || worker.killed_for) continue;
    const TaskLimits& limits = worker.limits;
    if (limits.seconds > 0 && worker.busy.seconds() > limits.seconds) {
      worker.killed_for = {
          .cause = fmt::format("it ran past its time limit of {:g} s", limits.seconds),
          .remedy = "If it is only slow, raise " + option("time_limit") + " (time_limit in a campaign)."};
    } else if (limits.memory > 0 && private_memory(worker.process) > limits.memory) {
      worker.killed_for = {
          .cause = fmt::format("it took more than its memory limit of {} MiB", limits.memory >> 20U),
          .remedy = "Raise " + option("memory_limit") + " (memory_limit in a campaign), or thin the scan."};
    }
    if (worker.killed_for) kill(worker.process, SIGKILL);
  }
}

std::vector<Outcome> WorkerPool::wait(std::chrono::milliseconds longest) {
  std::vector<pollfd> watched;
  for (const Worker& worker : workers_) watched.push_back({worker.socket, POLLIN, 0});
  std::vector<Outcome> outcomes;
  poll(watched.data(), watched.size(), static_cast<int>(longest.count()));
  for (std::size_t k = watched.size(); k-- > 0;) {
    if (watched[k].revents == 0) continue;
    Worker& worker = workers_[k];
    if (const std::optional<std::string> message = receive_frame(worker.socket)) {
      outcomes.push_back(decode_outcome(*message));
      worker.task.reset();
      continue;
    }
    const int status = end(worker);
    if (worker.task)
      outcomes.push_back({*worker.task,
                          true,
                          {.failure = worker.killed_for.value_or(death_of_worker(status)),
                           .seconds = worker.busy.seconds()}});
    workers_.erase(workers_.begin() + static_cast<std::ptrdiff_t>(k));
  }
  enforce_limits();
  return outcomes;
}

}  // namespace twinfleet::inline engine
