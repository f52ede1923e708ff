#include "engine/wire.hpp"

#include <sys/socket.h>

#include <cerrno>

#include "core/archive.hpp"

namespace twinfleet::inline engine {

// Archive finds these by their arguments, so they cannot be in an unnamed namespace.

static void list_fields(Archive& archive, FileDigest& digest) {
  archive(digest.stamp.size, digest.stamp.modified, digest.stamp.inode, digest.hash);
}

namespace {

void list_fields(Archive& archive, Assignment& a) {
  archive(a.index, a.threads, a.task.kind, a.task.id, a.task.inputs, a.task.arguments, a.task.cost,
          a.task.memory, a.task.limits.seconds, a.task.limits.memory, a.task.returns_memory, a.task.cache_key,
          a.task.outputs);
}

/// Journals store this. Any change to it needs a new version of their format, and a reader for the old.
void list_fields(Archive& archive, TaskResult& r) { archive(r.tables, r.failure, r.seconds, r.peak_memory); }

void list_fields(Archive& archive, Outcome& o) {
  archive(o.index, o.worker_died, o.result.digests);
  list_fields(archive, o.result);
}

template <class Message>
std::string encode_copy(Message message) {
  Archive archive;
  list_fields(archive, message);
  return archive.take();
}

template <class Message>
Message decode_message(std::string_view bytes) {
  Archive archive(bytes);
  Message message;
  list_fields(archive, message);
  return message;
}

/// Repeats a send or a receive until all the bytes have moved.
template <class Move>
bool move_all(std::size_t size, const Move& move) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t moved = move(done, size - done);
    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) return false;
    done += static_cast<std::size_t>(moved);
  }
  return true;
}

}  // namespace

std::string encode(const Assignment& assignment) { return encode_copy(assignment); }
std::string encode(const Outcome& outcome) { return encode_copy(outcome); }
std::string encode(const TaskResult& result) { return encode_copy(result); }
TaskResult decode_result(std::string_view bytes) { return decode_message<TaskResult>(bytes); }
Assignment decode_assignment(std::string_view bytes) { return decode_message<Assignment>(bytes); }
Outcome decode_outcome(std::string_view bytes) { return decode_message<Outcome>(bytes); }

bool send_frame(int socket, std::string_view message) {
  const std::uint64_t size = message.size();
  const std::string frame = std::string(reinterpret_cast<const char*>(&size), sizeof size).append(message);
  return move_all(frame.size(), [&](std::size_t at, std::size_t left) {
    return send(socket, &frame[at], left, MSG_NOSIGNAL);
  });
}

std::optional<std::string> receive_frame(int socket) {
  const auto receive = [&](char* into, std::size_t size) {
    return move_all(size, [&](std::size_t at, std::size_t left) { return recv(socket, into + at, left, 0); });
  };
  std::uint64_t size = 0;
  if (!receive(reinterpret_cast<char*>(&size), sizeof size)) return std::nullopt;
  std::string message(size, '\0');
  if (!receive(message.data(), message.size())) return std::nullopt;
  return message;
}

}  // namespace twinfleet::inline engine
