#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "core/archive.hpp"

namespace twinfleet::inline core {

enum class OptionKind {
  flag,
  integer,
  number,
  text,
  texts,
  list,      ///< Texts that a command line separates by commas.
  duration,  ///< As `parse_duration` reads it.
  bytes,     ///< As `parse_bytes` reads it.
};

/// The one declaration of an option. Its help, its validation and its key in TOML files derive from it.
struct OptionSpec {
  std::string key;
  OptionKind kind = OptionKind::text;
  std::string help{};
  std::string value_name{};  ///< "PART.step", "MM".
  std::string fallback{};    ///< Empty for none.
  bool is_output = false;
  bool may_be_output = false;  ///< An input that may be rewritten in place.
  bool for_whole_run = false;  ///< No table of a campaign has it.
  bool positional = false;
  bool required = false;
  std::vector<std::string> choices{};
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  bool is_path = false;       ///< In a TOML file, it is relative to that file.
  bool shapes_result = true;  ///< False for what only says where, or how loudly, a job runs.

  OptionSpec& within(double lowest, double highest) { return least = lowest, most = highest, *this; }
  OptionSpec& one_of(Texts words) { return choices = std::move(words), *this; }
  OptionSpec& of_kind(OptionKind other) { return kind = other, *this; }
  OptionSpec& by_position() { return positional = true, *this; }
  OptionSpec& needed() { return required = true, *this; }
  OptionSpec& as_paths() { return is_path = true, *this; }
  OptionSpec& incidental() { return shapes_result = false, *this; }
};

/// As a message names it.
[[nodiscard]] std::string spelling_of(const OptionSpec& spec);

/// Options as they are typed, or recorded. Everything else takes the struct that they are bound to.
struct OptionTexts {
  std::map<std::string, std::vector<std::string>> values;

  [[nodiscard]] bool has(const std::string& key) const { return values.contains(key); }
  /// Empty when the option is absent.
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& key) const;
  void set(const std::string& key, std::string value) { values[key] = {std::move(value)}; }
};

/// Seconds, from "90", "90s", "15min", "8h", or "[DAYS-]HH:MM:SS".
[[nodiscard]] std::optional<double> parse_duration(std::string_view text);
/// From "512M" or "1.5G"; K, M, G and T are powers of 1024, and one of them is needed.
[[nodiscard]] std::optional<double> parse_bytes(std::string_view text);

/// Checks the values against their declarations and fills in the fallbacks. Throws Error.
[[nodiscard]] OptionTexts validate(std::span<const OptionSpec> specs, OptionTexts given);

/// Binds options to the fields of a struct, in a function `list_options(OptionList&, Struct&)`. A field's
/// type gives the option's kind, and its initial value the fallback. An empty field is an option that was not
/// given.
class OptionList {
 public:
  using Field = std::variant<bool*, std::int64_t*, double*, std::optional<std::int64_t>*,
                             std::optional<double>*, std::string*, Path*, Texts*>;

  /// The struct must outlive this.
  template <class Struct>
  explicit OptionList(Struct& options) {
    list_options(*this, options);
  }

  OptionSpec& add(Field field, std::string key, std::string value_name, std::string help);
  OptionSpec& flag(bool* field, std::string key, std::string help) {
    return add(field, std::move(key), "", std::move(help));
  }

  [[nodiscard]] std::vector<OptionSpec> specs() const { return {specs_.begin(), specs_.end()}; }
  /// Of the options that are `wanted`, or of all.
  [[nodiscard]] OptionTexts texts(bool (*wanted)(const OptionSpec&) = nullptr) const;
  /// They must be valid.
  void assign(const OptionTexts& given) const;

 private:
  std::deque<OptionSpec> specs_;
  std::vector<Field> fields_;
};

template <class Struct>
[[nodiscard]] std::vector<OptionSpec> specs_of() {
  Struct defaults;
  return OptionList(defaults).specs();
}

template <class Struct>
[[nodiscard]] Struct options_from(const OptionTexts& valid) {
  Struct options;
  OptionList(options).assign(valid);
  return options;
}

template <class Struct>
[[nodiscard]] OptionTexts texts_of(Struct options, bool (*wanted)(const OptionSpec&) = nullptr) {
  return OptionList(options).texts(wanted);
}

[[nodiscard]] inline bool shapes_result(const OptionSpec& spec) { return spec.shapes_result; }
/// A file counts by its contents, and not by its name.
[[nodiscard]] inline bool is_setting(const OptionSpec& spec) { return spec.shapes_result && !spec.is_path; }

void list_fields(Archive& archive, OptionTexts& options);

/// Options travel in a task as text, which is exact.
template <class Struct>
requires requires(OptionList& list, Struct& options) { list_options(list, options); }
void list_fields(Archive& archive, Struct& options) {
  const OptionList list(options);
  OptionTexts texts = archive.reading() ? OptionTexts{} : list.texts();
  archive(texts);
  if (archive.reading()) list.assign(texts);
}

}  // namespace twinfleet::inline core
