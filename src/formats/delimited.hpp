#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace twinfleet {

/// How a table of numbers is written.
struct Dialect {
  char separator = ' ';  ///< A space stands for any run of spaces and tabs.
  char decimal_mark = '.';
};

/// The cells of one line, trimmed and unquoted, without the empty ones at its end.
void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

[[nodiscard]] std::optional<double> parse_cell(std::string_view cell, const Dialect& dialect);

/// The dialect in which most of these lines hold three numbers or more; empty if none does.
[[nodiscard]] std::optional<Dialect> detect_dialect(std::span<const std::string_view> lines);

/// Trims no-break spaces too.
[[nodiscard]] std::string_view without_padding(std::string_view cell);

}  // namespace twinfleet
