#pragma once

#include <functional>
#include <set>

#include "core/files.hpp"
#include "engine/journal.hpp"

namespace twinfleet::inline engine {

/// Every file of an output folder is replaced or removed through this. It knows what we last wrote under each
/// name, so a file that a user has changed since is never lost.
class WrittenFiles {
 public:
  enum class State : std::uint8_t {
    absent,
    ours,        ///< As we wrote it.
    changed,     ///< We wrote it, and someone has changed it.
    unrecorded,  ///< The journal does not have it.
  };

  /// The journal must outlive this. Without one, every file is unrecorded.
  WrittenFiles(const Path& folder, Journal* journal);

  /// For unrecorded files, as a deleted journal leaves them: whether their contents show them to be ours.
  std::function<bool(const Path&)> recognises;

  [[nodiscard]] State state_of(const Path& file) const;
  /// It is read only if it is not as it was written. A hash of 0 if it is not there.
  [[nodiscard]] FileDigest digest(const Path& file) const;

  /// An input is neither replaced nor removed, until `forget_inputs`.
  void add_input(const Path& file);
  void forget_inputs() { inputs_.clear(); }
  [[nodiscard]] bool is_input(const Path& file) const;

  /// Before a file is written: one that is not ours is copied to NAME.edited-HASH. Throws Error for an
  /// input.
  void make_room(const Path& file);
  /// After that. It removes the file's out-of-date elder, and a copy that was set aside and proves the same.
  void note_written(const Path& file, const FileDigest& digest);
  void note_written(const Path& file) { note_written(file, stamp_of(file) ? digest_of(file) : FileDigest{}); }
  /// All three steps, unless the file has these bytes already.
  void write(const Path& file, std::string_view bytes);

  /// Only if it is ours, and no input.
  void remove(const Path& file);
  /// The same for all that lie directly in a folder, and then the folder if it is empty.
  void remove_all_in(const Path& folder);
  /// Removes any file but an input, and keeps a copy of one that is not ours.
  void discard(const Path& file);
  /// A file that no longer holds gets the name NAME.out-of-date, so that nobody takes it for current.
  void retire(const Path& file);
  void move(const Path& from, const Path& to);

  /// Those that this run has set aside, by their new names.
  [[nodiscard]] const std::set<Path>& kept() const { return kept_; }

 private:
  void set_aside(const Path& file);
  [[nodiscard]] std::uint64_t key_of(const Path& file) const;
  [[nodiscard]] std::optional<FileDigest> as_written(const Path& file) const;

  Path folder_;
  Journal* journal_;
  std::set<Path> inputs_;
  std::set<Path> kept_;
};

/// "shim.step" and "new" give "shim.new.step".
[[nodiscard]] Path tagged(const Path& file, std::string_view tag);

/// The name that a file had before it was set aside or retired, or the one that it stands in for.
[[nodiscard]] Path untagged(const Path& file);

/// The regular files directly in a folder, sorted.
[[nodiscard]] inline std::vector<Path> files_in(const Path& folder) {
  std::vector<Path> files = files_ending_in(folder, "");
  std::erase_if(files, [](const Path& file) { return !stamp_of(file); });
  return files;
}

/// Ours is written under this tag where the user's file has to stay.
constexpr std::string_view new_tag = "new";

}  // namespace twinfleet::inline engine
