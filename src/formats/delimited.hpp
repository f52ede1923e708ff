#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include <string>

namespace twinfleet::inline formats {

/// How a table of numbers is written.
struct Dialect {
  char separator = ' ';  ///< A space stands for any run of spaces and tabs.
  char decimal_mark = '.';
};

/// Takes one record from the front of a text: its cells, trimmed but with their quotes, and without the empty
/// ones at its end. Quotes may span lines.
void take_record(std::string_view& text, char separator, std::vector<std::string_view>& cells);

[[nodiscard]] std::string_view unquoted(std::string_view cell, char mark = '"');
/// The same, with one quote for each pair inside it.
[[nodiscard]] std::string cell_text(std::string_view cell);

/// In lower case, if the cell is nothing but a unit, with or without brackets.
[[nodiscard]] std::optional<std::string> unit_in_cell(std::string_view cell);

[[nodiscard]] std::optional<double> parse_cell(std::string_view cell, const Dialect& dialect);

/// The dialect in which most of these lines hold three numbers or more; empty if none does.
[[nodiscard]] std::optional<Dialect> detect_dialect(std::span<const std::string_view> lines);

/// Trims no-break spaces too.
[[nodiscard]] std::string_view without_padding(std::string_view cell);

}  // namespace twinfleet::inline formats
