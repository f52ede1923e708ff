#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// The tokens of ISO 10303-21, up to its third edition.
namespace twinfleet::inline cad {

struct StepToken {
  enum class Kind : std::uint8_t {
    end,
    word,      ///< A keyword, a number, an enumeration, a binary, `$` or `*`.
    name,      ///< Of an instance, such as #12.
    string,    ///< With its apostrophes.
    resource,  ///< A URI or an anchor's name, with its angle brackets.
    mark,      ///< One of ( ) , ; = { }
  };

  Kind kind = Kind::end;
  std::string_view text{};  ///< As in the file, so a line may end anywhere in it.

  [[nodiscard]] bool is(char mark) const { return kind == Kind::mark && text.front() == mark; }
  /// A word in capitals, on one line.
  [[nodiscard]] std::string word() const;
  /// The number in a name; 0 if it has none, and the highest there is if it is too long.
  [[nodiscard]] std::int64_t id() const;
  /// A string's text in UTF-8, with its directives carried out.
  [[nodiscard]] std::string decoded() const;
  /// A string with directives in place of its inner apostrophes, which no reader can take for its end.
  [[nodiscard]] std::string without_apostrophes() const;
};

/// Passes over spaces and comments. It never throws: a string that is left open ends with the text, and a
/// comment that is left open is a word.
class StepLexer {
 public:
  /// The text must outlive this and the tokens.
  explicit StepLexer(std::string_view text) : rest_(text) {}

  [[nodiscard]] StepToken next();

 private:
  std::string_view rest_;
};

}  // namespace twinfleet::inline cad
