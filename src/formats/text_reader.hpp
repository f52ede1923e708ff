#pragma once

#include <string>
#include <string_view>

#include "core/text.hpp"

namespace twinfleet::inline formats {

[[nodiscard]] constexpr bool is_line_end(char c) { return c == '\n' || c == '\r'; }

/// Lines and words of a text with any line endings. Every text format is read through it.
class TextReader {
 public:
  explicit TextReader(std::string_view text, std::size_t start = 0) : text_(text), at_(start), last_(start) {}

  [[nodiscard]] bool done() const { return at_ >= text_.size(); }
  [[nodiscard]] std::size_t offset() const { return at_; }

  /// The rest of this line, without its ending.
  std::string_view line();
  /// The next word, on this line or a later one; empty at the end.
  std::string_view word();
  /// The next word as a number, with a decimal point or comma. Throws Error.
  double number();

  /// "line N", of what was read last. Slow: for errors.
  [[nodiscard]] std::string place() const;

 private:
  std::string_view text_;
  std::size_t at_;
  std::size_t last_;
};

/// Removes and returns the first word of a line; empty when none is left.
std::string_view take_word(std::string_view& line);

/// A number between spaces, where a comma can only be a decimal mark.
[[nodiscard]] std::optional<double> parse_word(std::string_view word);

}  // namespace twinfleet::inline formats
