#pragma once

#include <span>

#include "core/table.hpp"
#include "formats/toml_file.hpp"
#include "model/face_ref.hpp"

namespace twinfleet::inline io {

/// In lower case, and without what may stand between the parts of a word.
[[nodiscard]] std::string plain_word(std::string_view text);

[[noreturn]] void refuse_at(const TomlValue& value, const Path& file, std::string cause, std::string remedy);

/// Names the nearest of the valid keys.
[[noreturn]] void refuse_key(const TomlValue& entry, const Texts& valid, const Path& file);

/// As the working folder sees a path that is written in this file.
[[nodiscard]] Path path_in(const Path& file, std::string path);

/// `[name]` is as good as one `[[name]]`.
[[nodiscard]] std::span<const TomlValue> tables_in(const TomlValue& entry, const Path& file);

/// Null if there is none.
[[nodiscard]] const TomlValue* entry_in(const TomlValue& table, std::string_view key);

/// A number, a name or `{ near = [x, y, z] }`. Throws Error, with no file.
[[nodiscard]] FaceRef face_ref_in(const TomlValue& value);

/// A table whose keys are all known. Every call throws Error, with the line.
class TomlTable {
 public:
  TomlTable(TomlValue table, Path file, const Texts& keys);

  [[nodiscard]] bool has(std::string_view key) const { return entry_in(table_, key) != nullptr; }
  /// Refuses a table that lacks the key.
  void require(std::string_view key, std::string remedy) const;
  /// Refuses a table that has more than one of the keys.
  void allow_one_of(const Texts& keys) const;

  /// Each is empty, `unknown` or false if the key is absent.
  [[nodiscard]] std::string text(std::string_view key) const;
  [[nodiscard]] Path path(std::string_view key) const;
  [[nodiscard]] bool flag(std::string_view key) const;
  [[nodiscard]] double number(std::string_view key, double least = -1e7, double most = 1e7) const;
  /// `least` if the key is absent.
  [[nodiscard]] int whole_number(std::string_view key, int least, int most = 10'000'000) const;
  /// `count` is 0 for any number of them.
  [[nodiscard]] Numbers numbers(std::string_view key, std::size_t count, double least = -1e7) const;
  /// A single value is a list of one.
  [[nodiscard]] std::span<const TomlValue> list(std::string_view key) const;
  /// The entries of an inner table.
  [[nodiscard]] std::span<const TomlValue> entries(std::string_view key) const;
  [[nodiscard]] std::vector<TomlTable> tables(std::string_view key, const Texts& keys) const;
  /// Its index, in any letter case.
  [[nodiscard]] std::size_t choice(std::string_view key, std::span<const std::string_view> choices) const;

  /// At the key's line, or else at the table's.
  [[noreturn]] void refuse(std::string_view key, std::string cause, std::string remedy) const;

  /// Puts an Error that has no file at the key's line, after what it is about.
  template <class Action>
  auto at(  // NOLINT(modernize-use-nodiscard): the action may only check.
      std::string_view key, const std::string& subject, const Action& action) const {
    try {
      return action();
    } catch (const Error& error) {
      if (!error.problem().file.empty()) throw;
      refuse(key, subject + ": " + error.problem().cause, error.problem().remedy);
    }
  }

 private:
  [[nodiscard]] double number_in(const TomlValue& value, std::string_view key, double least,
                                 double most) const;

  TomlValue table_;
  Path file_;
};

/// From `rotate`, about x, y and z in that order, and then `translate`.
[[nodiscard]] Pose placement_in(const TomlTable& table);

}  // namespace twinfleet::inline io
