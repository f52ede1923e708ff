#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace twinfleet::inline core {

/// Lower-cases ASCII letters only, whatever the locale.
[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] bool equal_ignoring_case(std::string_view a, std::string_view b);

[[nodiscard]] constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

[[nodiscard]] constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

/// Runs of digits count as numbers, so that "p9" is before "p10".
[[nodiscard]] bool is_naturally_before(std::string_view a, std::string_view b);

/// The trimmed pieces between separators.
[[nodiscard]] std::vector<std::string> split(std::string_view text, char separator);

/// The number that is the whole of `text`, whatever the locale. "nan" and "inf" are numbers.
[[nodiscard]] std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

/// "1 scan", "2 scans".
[[nodiscard]] std::string counted(std::size_t count, std::string_view noun);

/// A user's text made fit for a message: quoted, short, and with no control characters.
[[nodiscard]] std::string quote(std::string_view text);

[[nodiscard]] bool is_ascii(std::string_view text);

/// Cut between two characters.
[[nodiscard]] std::string_view shortened(std::string_view text, std::size_t most_bytes);

/// The text with a space for each tab or line end, and '?' for any other control character. A byte that is
/// not UTF-8 is spelled as \xC4, which keeps apart the names of files that differ only in such bytes.
[[nodiscard]] std::string printable(std::string_view text);

/// "0.42 s", "3 min 20 s", "2 h 05 min".
[[nodiscard]] std::string duration_text(double seconds);

}  // namespace twinfleet::inline core
