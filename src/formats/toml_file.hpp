#pragma once

#include <string>
#include <vector>

#include "core/error.hpp"

// Keeps the TOML library's headers out of the jobs.
namespace twinfleet {

struct TomlValue {
  enum class Type : std::uint8_t { text, number, boolean, array, table };

  Type type = Type::table;
  std::string key{};  ///< In lower case, with '_' for '-'. Empty in an array.
  std::size_t line = 0;
  std::string text{};              ///< Of a text, a number, a date or a time; "true" or "false".
  std::vector<TomlValue> items{};  ///< In the order of the file.
};

/// UTF-8 or UTF-16. Throws Error, with the line.
[[nodiscard]] TomlValue read_toml(const Path& path);

}  // namespace twinfleet
