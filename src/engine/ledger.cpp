#include "engine/ledger.hpp"

#include <algorithm>

namespace twinfleet::inline engine {
namespace {

KeyBuilder key_without_inputs(const Task& task) {
  return KeyBuilder().add(task.kind).add(task.id).add(task.cache_key);
}

/// A worker that dies reports no hashes, and a message names its file. So a failure goes by paths and stamps.
std::uint64_t failure_key_of(const Task& task) {
  KeyBuilder key =
      key_without_inputs(task).add("failed").add(std::to_string(task.limits.seconds)).add(task.limits.memory);
  for (const Path& input : task.inputs) {
    const FileStamp stamp = stamp_of(input).value_or(FileStamp{});
    key.add(input.native()).add(stamp.size).add(stamp.inode).add(static_cast<std::uint64_t>(stamp.modified));
  }
  return key.key();
}

}  // namespace

std::uint64_t slot_of(const Task& task) {
  KeyBuilder slot = KeyBuilder().add(task.kind).add(task.id);
  for (const Path& input : task.inputs) slot.add(input.filename().native());
  return slot.key();
}

std::uint64_t Ledger::hash_of(const Path& file) {
  std::optional<FileDigest> digest = journal_.last_digest(file);
  if (!digest || stamp_of(file) != digest->stamp || (resume_.verify && verified_.insert(file).second)) {
    digest = digest_of(file);
    journal_.remember(file, *digest);
  }
  return digest->hash;
}

std::uint64_t Ledger::known_hash(const Path& file) const {
  const std::optional<FileDigest> digest = journal_.last_digest(file);
  return digest && stamp_of(file) == digest->stamp ? digest->hash : 0;
}

std::optional<std::uint64_t> Ledger::key_by_stamps(const Task& task) const {
  KeyBuilder key = key_without_inputs(task);
  for (const Path& input : task.inputs) {
    const std::uint64_t hash = known_hash(input);
    if (hash == 0) return std::nullopt;
    key.add(hash);
  }
  return key.key();
}

bool Ledger::seems_done(const Task& task) const {
  return journal_.find(key_by_stamps(task).value_or(0)) || journal_.find(failure_key_of(task));
}

bool Ledger::outputs_are(const Task& task, std::uint64_t recorded) {
  KeyBuilder outputs;
  std::vector<FileDigest> digests;
  try {
    for (const Path& output : task.outputs)
      outputs.add(
          digests.emplace_back(resume_.verify && stamp_of(output) ? digest_of(output) : files_.digest(output))
              .hash);
  } catch (const Error& error) {
    if (error.problem().blame == Blame::disk) throw;
    return false;
  }
  if (outputs.key() != recorded) return false;
  // A copy of the folder has new stamps. What the caller recorded itself may list files of the user's.
  for (std::size_t k = 0; k < digests.size() && task.kind != caller_kind; ++k) {
    if (digests[k].hash != 0) files_.note_written(task.outputs[k], digests[k]);
  }
  return true;
}

void Ledger::make_room_for(const Task& task) {
  for (const Path& output : task.outputs) {
    if (!stamp_of(output)) continue;
    for (const Path& input : task.inputs) {
      if (stamp_of(input) == stamp_of(output)) files_.add_input(input);
    }
    files_.make_room(output);
  }
}

void Ledger::hash_all(std::span<const Path> files) {
  Stage hashing{"hashing", {}};
  for (const Path& file : files) {
    if (known_hash(file) == 0 && stamp_of(file))
      hashing.tasks.push_back({.kind = "", .inputs = {file}, .cache_key = "hash"});
  }
  engine_.run_each(hashing, run_, [&](std::size_t index, const TaskResult& result) {
    if (!result.failure) journal_.remember(hashing.tasks[index].inputs.front(), result.digests.front());
  });
}

TaskStatus Ledger::status_of(const Task& task, bool trust_failure) {
  const std::optional<RecordLabel> success = journal_.find(key_by_stamps(task).value_or(0));
  if (success && outputs_are(task, success->outputs)) {
    journal_.keep(success->key);
    return {true, success->key};
  }
  const std::optional<RecordLabel> failure =
      trust_failure ? journal_.find(failure_key_of(task)) : std::nullopt;
  if (!failure) return {};
  journal_.keep(failure->key);
  for (const Path& output : task.outputs) files_.discard(output);
  return {true, failure->key, journal_.read(failure->key).failure};
}

std::vector<TaskStatus> Ledger::look_up(const Stage& stage) {
  std::vector<TaskStatus> statuses(stage.tasks.size());
  Stage hashing{"hashing", {}};
  std::vector<std::size_t> hashed;
  for (std::size_t k = 0; k < stage.tasks.size(); ++k) {
    const Task& task = stage.tasks[k];
    const bool doubtful = resume_.verify && !task.inputs.empty() && journal_.has_slot(slot_of(task));
    if (!doubtful) statuses[k] = status_of(task, !resume_.retry_failed);
    // A new task hashes its own inputs, so that they are read from the disk once.
    if (!doubtful && (statuses[k].done || !journal_.has_slot(slot_of(task)) || key_by_stamps(task))) continue;
    hashing.tasks.push_back(
        {.kind = "", .inputs = task.inputs, .cost = task.cost, .limits = task.limits, .cache_key = "hash"});
    hashed.push_back(k);
  }
  engine_.run_each(hashing, run_, [&](std::size_t index, const TaskResult& result) {
    const Task& task = stage.tasks[hashed[index]];
    bool same = true;
    for (std::size_t i = 0; i < result.digests.size(); ++i) {
      same = same && known_hash(task.inputs[i]) == result.digests[i].hash;
      journal_.remember(task.inputs[i], result.digests[i]);
    }
    if (!result.failure) statuses[hashed[index]] = status_of(task, same && !resume_.retry_failed);
  });
  return statuses;
}

TaskStatus Ledger::store(const Task& task, std::uint64_t failure_key, TaskResult result) {
  KeyBuilder key = key_without_inputs(task);
  KeyBuilder outputs;
  for (std::size_t k = 0; k < result.digests.size(); ++k) {
    const bool input = k < task.inputs.size();
    (input ? key : outputs).add(result.digests[k].hash);
    if (result.digests[k].hash == 0) continue;
    if (input) journal_.remember(task.inputs[k], result.digests[k]);
    if (!input) files_.note_written(task.outputs[k - task.inputs.size()], result.digests[k]);
  }
  TaskStatus status{true, result.failure ? failure_key : key.key(), result.failure};
  // Whatever is there now is of the failed attempt, or else was found to be ours before it.
  for (std::size_t k = 0; result.failure && k < task.outputs.size(); ++k) {
    std::error_code not_there;
    std::filesystem::remove(task.outputs[k], not_there);
  }
  if (result.failure && result.failure->blame != Blame::input) status.key = 0;
  if (status.key != 0) journal_.append({status.key, slot_of(task), outputs.key()}, std::move(result));
  return status;
}

void Ledger::complete(Stage& stage, std::vector<TaskStatus>& statuses, const Observer& observer) {
  Stage missing{stage.name, {}};
  std::vector<std::size_t> indices;
  std::vector<std::uint64_t>
      failure_keys;  // Now: a file that is still being copied fails with its old stamp.
  for (std::size_t k = 0; k < stage.tasks.size(); ++k) {
    if (statuses[k].done) continue;
    make_room_for(stage.tasks[k]);
    indices.push_back(k);
    failure_keys.push_back(failure_key_of(stage.tasks[k]));
    missing.tasks.push_back(std::move(stage.tasks[k]));
  }
  engine_.run_each(missing, run_, [&](std::size_t index, TaskResult result) {
    statuses[indices[index]] = store(missing.tasks[index], failure_keys[index], std::move(result));
    if (observer) observer(missing.tasks[index], statuses[indices[index]]);
  });
  for (std::size_t index = 0; index < indices.size(); ++index)
    stage.tasks[indices[index]] = std::move(missing.tasks[index]);
}

void Ledger::record(const Task& task, TaskResult result) {
  KeyBuilder outputs;
  for (const Path& output : task.outputs) outputs.add(files_.digest(output).hash);
  journal_.append({key_without_inputs(task).key(), slot_of(task), outputs.key()}, std::move(result));
}

TaskResult Ledger::result_of(const TaskStatus& status) const {
  return status.key != 0 ? journal_.read(status.key) : TaskResult{.failure = status.failure};
}

}  // namespace twinfleet::inline engine
