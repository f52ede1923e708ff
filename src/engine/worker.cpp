#include "engine/worker.hpp"

#include <malloc.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "engine/resources.hpp"
#include "engine/wire.hpp"

namespace twinfleet::inline engine {
namespace {

TaskResult run_assignment(const TaskHandlers& handlers, const Assignment& assignment) {
  const Stopwatch stopwatch;
  const Task& task = assignment.task;
  TaskResult result;
  try {
    std::vector<FileDigest> digests;
    for (const Path& input : task.inputs) {
      if (!task.cache_key.empty()) digests.push_back(digest_of(input));
    }

    if (!task.kind.empty()) with_threads(assignment.threads, [&] { result = handlers.at(task.kind)(task); });
    for (const Path& output : task.outputs)
      digests.push_back(stamp_of(output) ? digest_of(output) : FileDigest{});
    result.digests = std::move(digests);
  } catch (const std::exception& exception) {
    result = {.failure = problem_from(exception)};
  }
  if (task.returns_memory) malloc_trim(0);
  result.seconds = stopwatch.seconds();
  result.peak_memory = peak_memory();
  return result;
}

}  // namespace

void serve_as_worker(const TaskHandlers& handlers) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  prctl(PR_SET_NAME, "twinfleet-work");
  // Launchers and terminals signal the whole group; the rank decides what becomes of its workers.
  for (const int number : {SIGINT, SIGTERM, SIGUSR1, SIGXFSZ}) std::signal(number, SIG_IGN);
  // Keep freed memory for the next task: faulting it in again costs as much as some stages.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, INT32_MAX);

  while (const std::optional<std::string> message = receive_frame(worker_socket)) {
    const Assignment assignment = decode_assignment(*message);
    if (!send_frame(worker_socket,
                    encode(Outcome{assignment.index, false, run_assignment(handlers, assignment)}))) {
      break;
    }
  }
  _exit(0);
}

}  // namespace twinfleet::inline engine
