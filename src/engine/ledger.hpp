#pragma once

#include "engine/engine.hpp"
#include "engine/journal.hpp"
#include "engine/written_files.hpp"

namespace twinfleet::inline engine {

struct ResumeOptions {
  bool verify = false;  ///< Hash each input again, whatever its size and time say.
  bool retry_failed = false;
};

/// The kind of a task that stands for the publishing of tables.
constexpr std::string_view caller_kind = "merge";

/// What is known of one task.
struct TaskStatus {
  bool done = false;
  std::uint64_t key = 0;  ///< Of its record; 0 after a failure that is not recorded.
  std::optional<Problem> failure{};
};

/// Runs tasks through a journal, so that only those are done that are missing or changed.
class Ledger {
 public:
  using Observer = std::function<void(const Task&, const TaskStatus&)>;

  Ledger(Engine& engine, Journal& journal, const Path& folder, RunOptions run = {}, ResumeOptions resume = {})
      : engine_(engine), journal_(journal), files_(folder, &journal), run_(std::move(run)), resume_(resume) {}

  [[nodiscard]] WrittenFiles& files() { return files_; }

  /// For a file on which many tasks depend. Throws Error if it cannot be read.
  [[nodiscard]] std::uint64_t hash_of(const Path& file);
  /// The same as last found, or 0.
  [[nodiscard]] std::uint64_t known_hash(const Path& file) const;

  /// Has the workers find those that are not known. One that cannot be read stays unknown.
  void hash_all(std::span<const Path> files);

  /// Which tasks are done. Inputs that may only have been touched or moved are hashed by the workers.
  [[nodiscard]] std::vector<TaskStatus> look_up(const Stage& stage);
  /// The same by what is known, without hashing or writing.
  [[nodiscard]] bool seems_done(const Task& task) const;
  /// Runs those that are not done, and records each as it ends.
  void complete(Stage& stage, std::vector<TaskStatus>& statuses, const Observer& observer = {});
  /// Records a task, with no inputs, that the caller has done itself, and whose files it has noted.
  void record(const Task& task, TaskResult result);

  [[nodiscard]] TaskResult result_of(const TaskStatus& status) const;

 private:
  [[nodiscard]] std::optional<std::uint64_t> key_by_stamps(const Task& task) const;
  [[nodiscard]] bool outputs_are(const Task& task, std::uint64_t recorded);

  void make_room_for(const Task& task);
  [[nodiscard]] TaskStatus status_of(const Task& task, bool trust_failure);
  [[nodiscard]] TaskStatus store(const Task& task, std::uint64_t failure_key, TaskResult result);

  Engine& engine_;
  Journal& journal_;
  WrittenFiles files_;
  RunOptions run_;
  ResumeOptions resume_;
  std::unordered_set<std::string> verified_;
};

/// A number that stays with a task when its options or its inputs' contents change.
[[nodiscard]] std::uint64_t slot_of(const Task& task);

}  // namespace twinfleet::inline engine
