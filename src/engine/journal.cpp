#include "engine/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <random>
#include <utility>

#include "core/digest.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "engine/wire.hpp"

namespace twinfleet::inline engine {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8);

constexpr std::string_view log_title = "twinfleet journal ";
constexpr int log_version = 1;
constexpr std::string_view record_mark = "\367twinrec";
constexpr std::size_t word_bytes = sizeof(std::uint64_t);
constexpr std::size_t frame_bytes = 3 * word_bytes;  // The mark, the body's size, and its hash.

std::uint64_t word_at(std::string_view bytes, std::size_t index) {
  std::uint64_t value = 0;
  if (bytes.size() >= (index + 1) * word_bytes) std::memcpy(&value, &bytes[index * word_bytes], word_bytes);
  return value;
}

std::string frame_of(std::string_view body) {
  const std::array<std::uint64_t, 2> words{body.size(), hash_bytes(body)};
  return std::string(record_mark)
      .append(reinterpret_cast<const char*>(words.data()), sizeof words)
      .append(body);
}

/// Logs sort in the order in which they were begun, whatever the nodes' clocks say.
Path next_log(const Path& folder, std::span<const Path> logs) {
  const double last =
      logs.empty() ? 0 : parse_number(logs.back().filename().string().substr(0, 8)).value_or(0);
  return folder / fmt::format("{:08.0f}-{:08x}.log", last + 1, std::random_device()());
}

}  // namespace

Journal::Journal(Path folder) : folder_(std::move(folder)) { read_logs(); }

Journal::~Journal() {
  if (writer_ >= 0) fdatasync(writer_);
  if (writer_ >= 0) close(writer_);
  close_logs();
}

void Journal::close_logs() const {
  for (const auto& [log, descriptor] : readers_) close(descriptor);
  readers_.clear();
}

void Journal::read_logs() {
  for (const Path& path : files_ending_in(folder_, ".log")) read_log(path);
}

void Journal::read_log(const Path& path) {
  const auto log = static_cast<std::uint32_t>(logs_.size());
  logs_.push_back(path);
  if (stamp_of(path).value_or(FileStamp{}).size == 0) return;
  const MappedFile file(path);
  const std::string_view bytes = file.bytes();
  if (bytes.starts_with(log_title)) {
    const std::string_view rest = bytes.substr(log_title.size(), 8);
    if (parse_number(rest.substr(0, rest.find('\n'))).value_or(0) > log_version) {
      throw Error{{.file = path,
                   .cause = "a later twinfleet wrote this journal",
                   .remedy = "Upgrade twinfleet, or use another output folder."}};
    }
  }
  std::size_t released = 0;
  for (std::size_t at = 0; (at = bytes.find(record_mark, at)) != std::string_view::npos;) {
    const std::string_view frame = bytes.substr(at);
    const std::uint64_t size = word_at(frame, 1);
    const bool whole = frame.size() >= frame_bytes && size <= frame.size() - frame_bytes &&
                       hash_bytes(frame.substr(frame_bytes, size)) == word_at(frame, 2);
    if (whole)
      take_record(frame.substr(frame_bytes, size), {log, static_cast<std::uint32_t>(size), at + frame_bytes});
    at += whole ? frame_bytes + size : 1;
    if (at - released > (1U << 20U)) file.release(0, released = at);
  }
}

void Journal::take_record(std::string_view body, const Place& place) {
  const std::uint64_t key = word_at(body, 1);
  const auto kind = static_cast<Kind>(word_at(body, 0));
  if (kind == Kind::heading && body.size() >= 2 * word_bytes) {
    headings_[key] = body.substr(2 * word_bytes);
  } else if (kind == Kind::digest || kind == Kind::written || kind == Kind::seen) {
    digests_[kind][key] = {{word_at(body, 2), static_cast<std::int64_t>(word_at(body, 3)), word_at(body, 5)},
                           word_at(body, 4)};
  } else if (kind == Kind::result && headings_.contains(word_at(body, 4))) {
    results_[key] = {{key, word_at(body, 2), word_at(body, 3)}, place};
    slots_.insert(word_at(body, 2));
  }
}

std::optional<RecordLabel> Journal::find(std::uint64_t key) const {
  const auto found = results_.find(key);
  return found == results_.end() ? std::nullopt : std::optional(found->second.label);
}

std::string Journal::body_at(const Place& place) const {
  if (readers_.size() > 200) close_logs();
  const auto [reader, fresh] = readers_.try_emplace(place.log, -1);
  if (fresh) reader->second = open(logs_[place.log].c_str(), O_RDONLY | O_CLOEXEC);
  std::string frame(frame_bytes + place.size, '\0');
  if (pread(reader->second, frame.data(), frame.size(), static_cast<off_t>(place.offset - frame_bytes)) !=
          std::ssize(frame) ||
      hash_bytes(std::string_view(frame).substr(frame_bytes)) != word_at(frame, 2)) {
    throw Error{{logs_[place.log], "", "the journal has changed under this run",
                 "Run the same command again.", Blame::disk}};
  }
  return frame.erase(0, frame_bytes);
}

TaskResult Journal::read(std::uint64_t key) const {
  const std::string body = body_at(results_.at(key).place);
  TaskResult result = decode_result(std::string_view(body).substr(5 * word_bytes));
  std::vector<Table> tables = decode_result(headings_.at(word_at(body, 4))).tables;
  for (std::size_t t = 0; t < tables.size(); ++t) {
    for (std::size_t c = 0; c < tables[t].columns.size(); ++c) {
      tables[t].columns[c].values = std::move(result.tables.at(t).columns.at(c).values);
    }
  }
  result.tables = std::move(tables);
  return result;
}

std::string Journal::body_of(Kind kind, std::initializer_list<std::uint64_t> words, std::string_view rest) {
  std::vector<std::uint64_t> all{static_cast<std::uint64_t>(kind)};
  all.insert(all.end(), words);
  return std::string(reinterpret_cast<const char*>(all.data()), all.size() * word_bytes).append(rest);
}

std::string Journal::body_of(Kind kind, std::uint64_t file, const FileDigest& digest) {
  return body_of(kind, {file, digest.stamp.size, static_cast<std::uint64_t>(digest.stamp.modified),
                        digest.hash, digest.stamp.inode});
}

void Journal::write(std::string_view body) {
  std::string bytes = frame_of(body);
  if (writer_ < 0) {
    const Path path = next_log(folder_, logs_);
    writer_ = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (writer_ < 0) throw Error{write_problem(path)};
    logs_.push_back(path);
    bytes.insert(0, fmt::format("{}{}\n", log_title, log_version));
    written_ = 0;
  }
  for (std::string_view left = bytes; !left.empty();) {
    const ssize_t count = ::write(writer_, left.data(), left.size());
    if (count < 0 && errno != EINTR) throw Error{write_problem(logs_.back())};
    left.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
  }
  written_ += bytes.size();
  take_record(body, {static_cast<std::uint32_t>(logs_.size() - 1), static_cast<std::uint32_t>(body.size()),
                     written_ - body.size()});
  // A node that dies then loses a few seconds, and a disk is not asked for more.
  if (since_sync_.seconds() < 2) return;
  if (fdatasync(writer_) != 0 && errno != EINVAL) throw Error{write_problem(logs_.back())};
  since_sync_.lap();
}

void Journal::append(const RecordLabel& label, TaskResult result) {
  // The columns' names and meanings would be most of a record, so they are stored once.
  TaskResult heading;
  for (Table& table : result.tables) {
    heading.tables.push_back(heading_of(table));
    for (Column& column : table.columns) column = {"", "", "", std::move(column.values)};
  }
  const std::string heading_bytes = encode(heading);
  const std::uint64_t heading_key = hash_bytes(heading_bytes);
  if (!headings_.contains(heading_key)) write(body_of(Kind::heading, {heading_key}, heading_bytes));
  write(body_of(Kind::result, {label.key, label.slot, label.outputs, heading_key}, encode(result)));
  keep(label.key);
}

std::uint64_t Journal::key_of(const Path& file) const {
  return hash_bytes((working_folder_ / file).lexically_normal().native());
}

std::optional<FileDigest> Journal::find_digest(Kind kind, std::uint64_t key) const {
  const auto digests = digests_.find(kind);
  if (digests == digests_.end()) return std::nullopt;
  const auto found = digests->second.find(key);
  return found == digests->second.end() ? std::nullopt : std::optional(found->second);
}

void Journal::note_digest(Kind kind, std::uint64_t key, const FileDigest& digest) {
  const std::optional<FileDigest> last = find_digest(kind, key);
  if (!last || last->stamp != digest.stamp || last->hash != digest.hash) write(body_of(kind, key, digest));
}

std::optional<FileDigest> Journal::released_digest(const Path& file) const {
  return find_digest(Kind::digest, key_of(file));
}

std::optional<FileDigest> Journal::last_digest(const Path& file) const {
  const std::optional<FileDigest> seen = find_digest(Kind::seen, key_of(file));
  return seen ? seen : released_digest(file);
}

void Journal::remember(const Path& file, const FileDigest& digest) {
  note_digest(Kind::seen, key_of(file), digest);
}

std::optional<FileDigest> Journal::written(std::uint64_t name) const {
  return find_digest(Kind::written, name);
}

void Journal::note_written(std::uint64_t name, const FileDigest& digest) {
  note_digest(Kind::written, name, digest);
}

void Journal::keep(std::uint64_t key) { kept_.insert(key); }

void Journal::compact() {
  std::unordered_set<std::uint64_t> taken;
  for (const std::uint64_t key : kept_) taken.insert(results_.at(key).label.slot);
  std::vector<Place> places;
  for (const auto& [key, entry] : results_) {
    if (kept_.contains(key) || !taken.contains(entry.label.slot)) places.push_back(entry.place);
  }
  if (logs_.size() <= 1 && places.size() == results_.size()) return;
  std::ranges::sort(places, {}, [](const Place& place) { return std::pair(place.log, place.offset); });

  AtomicFile file(next_log(folder_, logs_));
  file.write(fmt::format("{}{}\n", log_title, log_version));
  for (const auto& [key, bytes] : headings_) file.write(frame_of(body_of(Kind::heading, {key}, bytes)));
  for (const auto& [kind, digests] : digests_) {
    for (const auto& [key, digest] : digests) file.write(frame_of(body_of(kind, key, digest)));
  }
  for (const Place& place : places) file.write(frame_of(body_at(place)));
  file.sync();
  file.commit();

  close_logs();
  if (writer_ >= 0) close(std::exchange(writer_, -1));
  for (const Path& log : std::exchange(logs_, {})) unlink(log.c_str());
  results_.clear();
  read_logs();
}

}  // namespace twinfleet::inline engine
