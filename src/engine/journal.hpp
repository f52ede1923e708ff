#pragma once

#include <unordered_map>
#include <unordered_set>

#include "core/progress.hpp"
#include "engine/task.hpp"

namespace twinfleet::inline engine {

/// What a record says of itself.
struct RecordLabel {
  std::uint64_t key = 0;      ///< Of all that decides the result.
  std::uint64_t slot = 0;     ///< The same for a task whatever its options and its inputs' contents.
  std::uint64_t outputs = 0;  ///< Of the files that it wrote.
};

/// Finished tasks and the hashes of files, in logs that are only ever appended to. Each run starts a log of
/// its own, and a record that is cut short or damaged is passed over. The format is in docs/campaigns.md.
class Journal {
 public:
  /// Reads the folder's logs, and writes nothing yet. Throws Error for a log of a later version.
  explicit Journal(Path folder);
  ~Journal();
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  [[nodiscard]] std::optional<RecordLabel> find(std::uint64_t key) const;
  [[nodiscard]] bool has_slot(std::uint64_t slot) const { return slots_.contains(slot); }
  [[nodiscard]] TaskResult read(std::uint64_t key) const;
  /// Throws Error if the disk refuses, like all that follow.
  void append(const RecordLabel& label, TaskResult result);

  [[nodiscard]] std::optional<FileDigest> last_digest(const Path& file) const;
  void remember(const Path& file, const FileDigest& digest);

  /// What was last written under a name, whose key the caller makes. A hash of 0 says that it is gone.
  [[nodiscard]] std::optional<FileDigest> written(std::uint64_t name) const;
  void note_written(std::uint64_t name, const FileDigest& digest);
  /// What the first release, which made no such notes, last found in a file.
  [[nodiscard]] std::optional<FileDigest> released_digest(const Path& file) const;

  /// Says that this record stands for its slot.
  void keep(std::uint64_t key);
  /// Leaves one log, without the records that others now stand for. No other run may be using the folder.
  void compact();

 private:
  enum class Kind : std::uint8_t { heading = 1, result, digest, written, seen };
  struct Place {
    std::uint32_t log;
    std::uint32_t size;
    std::uint64_t offset;
  };
  struct Entry {
    RecordLabel label;
    Place place;
  };

  void read_logs();
  void read_log(const Path& path);
  void take_record(std::string_view body, const Place& place);
  [[nodiscard]] std::string body_at(const Place& place) const;
  [[nodiscard]] static std::string body_of(Kind kind, std::initializer_list<std::uint64_t> words,
                                           std::string_view rest = {});
  [[nodiscard]] static std::string body_of(Kind kind, std::uint64_t file, const FileDigest& digest);
  [[nodiscard]] std::uint64_t key_of(const Path& file) const;
  [[nodiscard]] std::optional<FileDigest> find_digest(Kind kind, std::uint64_t key) const;
  void note_digest(Kind kind, std::uint64_t key, const FileDigest& digest);
  void write(std::string_view body);
  void close_logs() const;

  Path folder_;
  Path working_folder_ = std::filesystem::current_path();
  std::vector<Path> logs_;
  mutable std::unordered_map<std::uint32_t, int> readers_;
  int writer_ = -1;
  std::uint64_t written_ = 0;
  Stopwatch since_sync_;
  std::unordered_map<std::uint64_t, std::string> headings_;
  std::unordered_map<std::uint64_t, Entry> results_;
  /// For the kinds `digest` and `seen`, by the hash of the absolute path; and for `written`.
  std::map<Kind, std::unordered_map<std::uint64_t, FileDigest>> digests_;
  std::unordered_set<std::uint64_t> slots_;
  std::unordered_set<std::uint64_t> kept_;
};

}  // namespace twinfleet::inline engine
