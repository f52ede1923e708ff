#pragma once

#include <string>
#include <vector>

#include "core/error.hpp"

// Keeps the TOML library's headers out of the jobs.
namespace twinfleet::inline formats {

struct TomlValue {
  enum class Type : std::uint8_t { text, number, boolean, array, table };

  Type type = Type::table;
  std::string key{};  ///< In lower case, with '_' for '-'. Empty in an array.
  std::size_t line = 0;
  std::string text{};              ///< Of a text, a number, a date or a time; "true" or "false".
  std::vector<TomlValue> items{};  ///< In the order of the file.
};

/// Throws Error, with the line.
[[nodiscard]] TomlValue read_toml(const Path& path);
/// Its two steps.
[[nodiscard]] std::string read_toml_text(const Path& path);
[[nodiscard]] TomlValue parse_toml(std::string_view text, const Path& path);

/// A user's text as a TOML value, in quotes.
[[nodiscard]] std::string toml_string(std::string_view text);

}  // namespace twinfleet::inline formats
