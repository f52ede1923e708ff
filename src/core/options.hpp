#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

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

/// The one declaration of an option. Its flag, help and validation derive from it.
struct OptionSpec {
  std::string key;  ///< "keep_points" is the flag --keep-points.
  OptionKind kind = OptionKind::text;
  std::string help{};
  std::string value_name{};  ///< "PART.step", "MM".
  std::string fallback{};    ///< Empty for none.
  char letter = 0;           ///< 'o' for -o.
  bool positional = false;
  bool required = false;
  std::vector<std::string> choices{};
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  bool is_path = false;       ///< In a TOML file, it is relative to that file.
  bool shapes_result = true;  ///< False for what only says where, or how loudly, a job runs.
};

/// "--keep-points", or the value's name for a positional option.
[[nodiscard]] std::string flag_of(const OptionSpec& spec);

/// The values of a command's options, as text, so that they travel in a task unchanged.
struct Options {
  std::map<std::string, std::vector<std::string>> values;

  [[nodiscard]] bool has(const std::string& key) const { return values.contains(key); }
  /// Empty when the option is absent.
  [[nodiscard]] std::string text(const std::string& key) const;
  [[nodiscard]] std::vector<std::string> texts(const std::string& key) const;
  /// These two need an option that is there and has been validated.
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] std::int64_t integer(const std::string& key) const;

  void set(const std::string& key, std::string value) { values[key] = {std::move(value)}; }
};

/// Seconds, from "90", "90s", "15min", "8h", or "[DAYS-]HH:MM:SS".
[[nodiscard]] std::optional<double> parse_duration(std::string_view text);
/// From "512M" or "1.5G"; K, M, G and T are powers of 1024, and one of them is needed.
[[nodiscard]] std::optional<double> parse_bytes(std::string_view text);

/// Checks the values against their declarations and fills in the fallbacks. Throws Error.
[[nodiscard]] Options validate(std::span<const OptionSpec> specs, Options given);

/// The options on which a result depends.
[[nodiscard]] Options shaping_result(std::span<const OptionSpec> specs, const Options& options);

}  // namespace twinfleet::inline core
