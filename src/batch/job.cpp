#include "batch/job.hpp"

namespace twinfleet::inline batch {

void Console::tell_of_kept(const WrittenFiles& files) {
  for (const Path& file : files.kept()) notice("a file that was changed by hand is kept as " + file.string());
}

std::vector<TaskResult> Job::run(const Stage& stage) const {
  std::vector<TaskResult> results = engine.run(stage, run_options);
  console.clear_progress();
  return results;
}

std::vector<TaskResult> Job::run_or_refuse(const Stage& stage) const {
  std::vector<TaskResult> results = run(stage);
  for (const TaskResult& result : results) {
    if (result.failure) throw Error{*result.failure};
  }
  return results;
}

std::size_t Job::cores() const {
  int total = 0;
  for (const Resources& rank : engine.ranks()) {
    total += run_options.threads > 0 ? run_options.threads : rank.cores;
  }
  return static_cast<std::size_t>(total);
}

TaskResult Job::try_alone(const Task& task) const {
  Job alone = *this;
  alone.run_options.threads = 1;
  return alone.run({"trying", {task}}).front();
}

}  // namespace twinfleet::inline batch
