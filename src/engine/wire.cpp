#include "engine/wire.hpp"

#include <sys/socket.h>

#include <cerrno>
#include <cstring>

namespace twinfleet {
namespace {

/// Writes or reads, so that each message lists its fields once.
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string_view input) : input_(input), reading_(true) {}

  template <class... T>
  void operator()(T&... values) {
    (field(values), ...);
  }
  [[nodiscard]] std::string take() { return std::move(output_); }

 private:
  void raw(void* data, std::size_t size) {
    if (!reading_) {
      output_.append(static_cast<const char*>(data), size);
      return;
    }
    if (size > input_.size()) throw std::runtime_error("a message between processes is cut short");
    std::memcpy(data, input_.data(), size);
    input_.remove_prefix(size);
  }

  /// Writes the count, or reads one in its place.
  std::size_t count(std::size_t value) {
    field(value);
    if (reading_ && value > input_.size() + 2) throw std::runtime_error("a message is damaged");
    return value;
  }

  template <class T>
  requires std::is_arithmetic_v<T>
  void field(T& value) { raw(&value, sizeof value); }

  void field(std::string& text) {
    text.resize(count(text.size()));
    raw(text.data(), text.size());
  }
  void field(Path& path) {
    std::string text = path.string();
    field(text);
    path = text;
  }
  template <class T>
  void field(std::vector<T>& items) {
    items.resize(count(items.size()));
    for (T& item : items) field(item);
  }
  void field(Options& options) {
    using Entry = std::pair<std::string, Texts>;
    std::vector<Entry> entries(options.values.begin(), options.values.end());
    entries.resize(count(entries.size()));
    for (Entry& entry : entries) (*this)(entry.first, entry.second);
    options.values = {entries.begin(), entries.end()};
  }
  void field(Column& column) {
    (*this)(column.name, column.unit, column.meaning);
    const std::size_t type = count(column.values.index());
    if (reading_ && type == 1) column.values = Numbers{};
    if (reading_ && type == 2) column.values = Texts{};
    std::visit([&](auto& values) { field(values); }, column.values);
  }
  void field(Table& table) { (*this)(table.name, table.columns); }
  void field(std::optional<Problem>& problem) {
    if (count(problem ? 1 : 0) == 0) return;
    if (reading_) problem.emplace();
    (*this)(problem->file, problem->place, problem->cause, problem->remedy);
    problem->blame = static_cast<Blame>(count(static_cast<std::size_t>(problem->blame)));
  }
  void field(FileDigest& digest) {
    (*this)(digest.stamp.size, digest.stamp.modified, digest.stamp.inode, digest.hash);
  }

  std::string output_;
  std::string_view input_;
  bool reading_ = false;
};

void list_fields(Archive& archive, Assignment& a) {
  archive(a.index, a.threads, a.task.kind, a.task.id, a.task.inputs, a.task.options, a.task.cost,
          a.task.memory, a.task.limits.seconds, a.task.limits.memory, a.task.recipe, a.task.outputs);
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

}  // namespace twinfleet
